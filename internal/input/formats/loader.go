// Package formats recognises graph files and parses them.
package formats

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/input/builder"
	"github.com/reachlabel/reachlabel/internal/input/source"
	"github.com/reachlabel/reachlabel/internal/input/table"
)

// Options are what the user has said of the files. The zero value says nothing.
type Options struct {
	table.Options
	// Format is one of Names, and Encoding a name such as windows-1252.
	Format, Encoding string
	// AsWritten takes each edge of an undirected file in one direction only.
	AsWritten bool
	// IgnoreCounts accepts a file whose header miscounts its body.
	IgnoreCounts bool
}

// shownEdges is how many of the first edges a Loader remembers.
const shownEdges = 5

// A Loader gathers the edges of one or more files.
type Loader struct {
	Options
	builder.Builder
	// Sole promises one file only, which may then be left in Matrix. Its vertices
	// are named by numbers from First.
	Sole   bool
	Matrix bitmat.Matrix
	First  int

	// Drain, if set, takes the edges whenever the builder holds RunBytes. They are
	// then read on one goroutine, and the loader's memory is bounded.
	Drain    func(builder.Run) error
	RunBytes int64

	// How says how each file was read, and Edges has the first few edges.
	How   []string
	Edges [][2]string
	// Undirected is set if any edge was stated to be.
	Undirected bool
	// Doubts are first rows that were read as edges, and could be headers.
	Doubts []Doubt

	rows, filtered int64
	// claims are counts in comments, which may be of all the files together.
	claims  []claim
	batch   builder.Batch
	names   []byte
	batched int
}

// An input is a file that has been recognised.
type input struct {
	*source.Source
	// head is the start of the text, in whole lines if any ends in it; whole says
	// that there is no more. text reads all of it.
	head  []byte
	whole bool
	text  io.Reader
	// decoded names the encoding that was undone.
	decoded string
	// at reads any of a file's size bytes, for a format that needs that.
	at      io.ReaderAt
	size    int64
	spooled *os.File
}

// headBytes is what detection sees, unless comments or one line fill it.
const headBytes = 256 << 10

// Load adds one file.
func (l *Loader) Load(ctx context.Context, src *source.Source) error {
	in := &input{Source: src}
	defer in.close()
	return table.Named(src.Name, l.load(ctx, in))
}

func (l *Loader) load(ctx context.Context, in *input) error {
	f, err := l.recognise(in)
	if err != nil {
		return err
	}
	if f.prepare == nil {
		how, err := f.read(l, ctx, in)
		l.How = append(l.How, how+in.wrapping())
		return cmp.Or(err, l.flush())
	}
	recipe, err := l.prepare(f, in)
	if err != nil {
		return err
	}
	var counts table.Counts
	if recipe.Kind == Parquet {
		counts, err = l.ReadGroups(ctx, recipe, in.at, in.size, 0, len(recipe.Groups))
	} else {
		counts, err = l.ReadBody(ctx, recipe, in.text)
	}
	if err != nil {
		return err
	}
	return l.Settle(recipe, counts)
}

func (l *Loader) recognise(in *input) (format, error) {
	f, err := l.detect(in)
	if err == nil && (!f.filters && len(l.Where) > 0 || !f.columns && l.Source+l.Target != "") {
		err = fmt.Errorf("%s has no such columns as --source-column, --target-column or --where name", f.name)
	}
	return f, err
}

// wrapping names what was undone, to follow a sentence on how the file was read.
func (in *input) wrapping() string {
	if undone := strings.Trim(in.decoded+", "+in.Compression, ", "); undone != "" {
		return " (" + undone + ")"
	}
	return ""
}

func (in *input) readHead(encoding string) error {
	text, decoded, err := in.Text(encoding)
	var start []byte
	for size := headBytes; err == nil && !in.whole && size <= table.MaxLine && !hasRecords(start); size *= 4 {
		start, in.whole, err = table.Fill(text, start, size)
		if len(start) > 0 && isGraph6Line(start) {
			break
		}
	}
	in.decoded, in.text = decoded, io.MultiReader(bytes.NewReader(start), text)
	in.head = start
	if in.whole {
		in.head = append(slices.Clip(start), '\n')
	} else if end := bytes.LastIndexByte(start, '\n'); end >= 0 {
		in.head = start[:end+1]
	}
	return err
}

// hasRecords reports whether text has two whole lines that are no comments.
func hasRecords(text []byte) bool {
	found := 0
	for line := range bytes.Lines(text) {
		if line[len(line)-1] == '\n' && !strings.ContainsRune("#%\n", rune(line[0])) && !bytes.HasPrefix(line, []byte("c ")) {
			found++
			if found == 2 {
				return true
			}
		}
	}
	return false
}

// Check looks at what only all the files together can show.
func (l *Loader) Check() error {
	if l.filtered > 0 && l.filtered == l.rows {
		return fmt.Errorf("--where keeps none of the %d edges: values are compared exactly", l.rows)
	}
	for _, c := range l.claims {
		if err := l.checkCount("edges", c.Edges, l.rows); err != nil && l.checkCount("edges", c.Edges, c.rows) != nil && c.rows != 2*c.Edges {
			return table.Named(c.name, &table.LineError{Line: c.Line, Err: err})
		}
	}
	return nil
}

func (l *Loader) checkCount(what string, claimed, found int64) error {
	if claimed == found || l.IgnoreCounts {
		return nil
	}
	return fmt.Errorf("the header counts %d %s, and there are %d: the file may be cut short; if it is not, pass --ignore-counts", claimed, what, found)
}

// bothWays notes an undirected edge, and reports whether to add it both ways.
func (l *Loader) bothWays(undirected bool) bool {
	l.Undirected = l.Undirected || undirected
	return undirected && !l.AsWritten
}

func (l *Loader) show(u, v []byte) {
	if len(l.Edges) < shownEdges && len(u) > 0 && len(v) > 0 {
		l.Edges = append(l.Edges, [2]string{string(u), string(v)})
	}
}

func (l *Loader) showNumbers(u, v int) {
	if len(l.Edges) < shownEdges && u != v {
		l.show([]byte(strconv.Itoa(u)), []byte(strconv.Itoa(v)))
	}
}

// add copies an edge's names. One of them may be empty.
func (l *Loader) add(u, v []byte, undirected bool) error {
	l.show(u, v)
	l.names = append(append(l.names, u...), v...)
	both := l.names[len(l.names)-len(u)-len(v):]
	if err := table.Add(&l.batch, both[:len(u)], both[len(u):], l.bothWays(undirected)); err != nil {
		return err
	}
	return l.added()
}

func (l *Loader) addNumbers(u, v int) error {
	l.batch.AddNumbers(uint32(u), uint32(v))
	return l.added()
}

func (l *Loader) added() error {
	l.batched++
	if l.batched < 1<<14 && len(l.names) < 1<<20 {
		return nil
	}
	return l.flush()
}

func (l *Loader) flush() error {
	err := l.Flush(&l.batch)
	l.names, l.batched = l.names[:0], 0
	return cmp.Or(err, l.drainIfFull())
}

func (l *Loader) drainIfFull() error {
	if l.Drain == nil || l.Bytes() < l.RunBytes {
		return nil
	}
	return l.Drain(l.Cut())
}

// keep counts an edge of a format whose attributes go by name, and applies --where.
func (l *Loader) keep(attribute func(name string) string) bool {
	l.rows++
	for name, values := range l.Where {
		if !slices.Contains(values, attribute(name)) {
			l.filtered++
			return false
		}
	}
	return true
}

// AddNamed adds edges that need no parsing. An error counts them as lines.
func (l *Loader) AddNamed(ctx context.Context, edges [][2]string) error {
	for i, e := range edges {
		if i%(1<<16) == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if err := l.add([]byte(e[0]), []byte(e[1]), false); err != nil {
			return &table.LineError{Line: int64(i + 1), Err: err}
		}
	}
	return l.flush()
}

// AddVertices adds the names of a file that has one on each line.
func (l *Loader) AddVertices(src *source.Source) error {
	err := EachName(src, l.Encoding, func(name []byte) error { return l.add(name, nil, false) })
	return cmp.Or(err, l.flush())
}

// EachName reads a file that has a name on each line, which may be in quotes.
func EachName(src *source.Source, encoding string, visit func(name []byte) error) error {
	text, _, err := src.Text(encoding)
	if err == nil {
		err = eachLine(text, func(line []byte) error {
			line = bytes.TrimSpace(line)
			if len(line) > 2 && line[0] == '"' && line[len(line)-1] == '"' {
				line = bytes.ReplaceAll(line[1:len(line)-1], []byte(`""`), []byte(`"`))
			}
			if len(line) == 0 || bytes.HasPrefix(line, []byte("# ")) {
				return nil
			}
			return cmp.Or(table.CheckName(line), visit(line))
		}, nil)
	}
	return table.Named(src.Name, err)
}

// eachLine gives the errors of visit, and of end if there is one, their line.
func eachLine(text io.Reader, visit func(line []byte) error, end func() error) error {
	lines := bufio.NewScanner(text)
	lines.Buffer(make([]byte, 64<<10), table.MaxLine)
	var number int64
	var err error
	for err == nil && lines.Scan() {
		// A stream that breaks leaves half a line, which is not the fault to report.
		number++
		if lines.Err() == nil {
			err = visit(lines.Bytes())
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		number, err = number+1, table.ErrLongLine
	} else if lines.Err() != nil {
		return lines.Err()
	} else if err == nil && end != nil {
		err = end()
	}
	if err != nil {
		return &table.LineError{Line: max(1, number), Err: err}
	}
	return nil
}
