// Package progress shows long work: a bar on a terminal, and a few plain lines
// anywhere else.
package progress

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"
)

const (
	// A stage's first plain line comes after firstLine. The gaps then double, up
	// to longestGap, so that a night's work does not flood a log.
	firstLine  = 2 * time.Second
	longestGap = time.Minute
	barSteps   = 1000
)

// A Display shows one stage at a time. It is safe for concurrent use.
type Display struct {
	w        io.Writer
	terminal bool
	now      func() time.Time

	mu     sync.Mutex
	stage  *stage
	bars   *mpb.Progress
	bar    *mpb.Bar
	closed bool
}

type stage struct {
	name  string
	start time.Time
	// first is the work that was done already, which says nothing of the rate.
	first int64
	// The bar reads these as it draws.
	done, total atomic.Int64

	nextLine time.Duration
	printed  bool
}

// New returns a display that writes to w.
func New(w io.Writer) *Display {
	return &Display{w: w, now: time.Now, terminal: isTerminal(w)}
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb"
}

// Update sets the progress of a stage, and ends any other. A total of 0 or less
// is unknown.
func (d *Display) Update(name string, done, total int64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.closed {
		return
	}
	if d.stage == nil || d.stage.name != name {
		d.endStage()
		d.stage = &stage{name: name, start: d.now(), first: done, nextLine: firstLine}
	}
	s := d.stage
	s.done.Store(done)
	s.total.Store(total)
	if d.terminal {
		d.draw()
	} else if elapsed := d.now().Sub(s.start); elapsed >= s.nextLine && done != total {
		d.println(name + ": " + s.describe(elapsed))
		s.printed, s.nextLine = true, elapsed+min(elapsed, longestGap)
	}
}

// Note prints a line that stays.
func (d *Display) Note(text string) { d.Print(d.w, text+"\n") }

// Print writes to another stream, which may be the same terminal.
func (d *Display) Print(w io.Writer, text string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	drawn := d.bar != nil
	d.erase()
	_, _ = io.WriteString(w, text) // As for println.
	if drawn {
		d.draw()
	}
}

// Close ends the display. It may be called more than once.
func (d *Display) Close() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.endStage()
	d.closed = true
}

// println ignores errors: work must not fail because nobody is watching.
func (d *Display) println(line string) { _, _ = fmt.Fprintln(d.w, line) }

func (d *Display) endStage() {
	d.erase()
	s := d.stage
	d.stage = nil
	if s == nil || s.done.Load() != s.total.Load() {
		return
	}
	if elapsed := d.now().Sub(s.start); s.printed || elapsed >= firstLine {
		d.println(fmt.Sprintf("%s: done in %s", s.name, elapsed.Round(100*time.Millisecond)))
	}
}

func (d *Display) draw() {
	s := d.stage
	if d.bar == nil {
		d.bars = mpb.New(mpb.WithOutput(d.w), mpb.WithWidth(40), mpb.WithAutoRefresh())
		// A bar with no total never completes by itself, so erase decides its end.
		d.bar = d.bars.AddBar(0,
			mpb.PrependDecorators(decor.Name(s.name, decor.WC{W: 10, C: decor.DindentRight | decor.DextraSpace})),
			mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return s.describe(d.now().Sub(s.start)) })))
		d.bar.SetTotal(barSteps, false)
	}
	if total := s.total.Load(); total > 0 {
		d.bar.SetCurrent(barSteps * min(s.done.Load(), total) / total)
	}
}

func (d *Display) erase() {
	if d.bar != nil {
		d.bar.Abort(true)
		d.bars.Wait()
		d.bars, d.bar = nil, nil
	}
}

func (s *stage) describe(elapsed time.Duration) string {
	done, total := s.done.Load(), s.total.Load()
	soFar := elapsed.Round(time.Second).String() + " so far"
	switch {
	case total <= 0:
		return soFar
	case done <= s.first || done >= total:
		return fmt.Sprintf("%d%%, %s", 100*min(done, total)/total, soFar)
	}
	left := time.Duration(float64(elapsed) * float64(total-done) / float64(done-s.first))
	return fmt.Sprintf("%d%%, about %s left", 100*done/total, max(time.Second, left.Round(time.Second)))
}
