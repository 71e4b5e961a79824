package progress

import (
	"strings"
	"testing"
	"time"
)

func TestPlainLinesAreSparse(t *testing.T) {
	var out strings.Builder
	var clock time.Time
	d := New(&out)
	d.now = func() time.Time { return clock }
	d.Update("quick", 1, 1)
	for done := range int64(101) {
		d.Update("sweep", done, 100)
		clock = clock.Add(100 * time.Millisecond)
	}
	d.Update("read", 0, 0)
	d.Note("a note")
	clock = clock.Add(3 * time.Second)
	d.Update("read", 5, 0)
	d.Close()
	d.Close()
	want := `sweep: 20%, about 8s left
sweep: 40%, about 6s left
sweep: 80%, about 2s left
sweep: done in 10.1s
a note
read: 3s so far
`
	if out.String() != want {
		t.Errorf("got\n%swant\n%s", &out, want)
	}
}

type screen chan string

func (s screen) Write(p []byte) (int, error) {
	s <- string(p)
	return len(p), nil
}

func TestTerminalDrawsABarWithAnEstimate(t *testing.T) {
	frames := make(screen, 1000)
	d := New(frames)
	d.terminal = true
	d.Update("sweep", 0, 4)
	d.Note("a note")
	d.Update("sweep", 2, 4)
	seen := ""
	for !strings.Contains(seen, "50%, about") {
		seen += <-frames
	}
	d.Close()
	if !strings.Contains(seen, "a note\n") || !strings.Contains(seen, "[==") {
		t.Errorf("the screen got %q", seen)
	}
}
