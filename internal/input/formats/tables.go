package formats

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"

	"github.com/reachlabel/reachlabel/internal/input/table"
)

// A claim is a count of edges in a comment, and the rows that its own file had.
type claim struct {
	name              string
	line, edges, rows int64
}

// A Doubt is a first row that is a header if its names occur nowhere else.
type Doubt struct {
	U, V string
	Err  error
}

var (
	leadingComments = regexp.MustCompile(`\A(\s*[#%].*\n)*`)
	undirectedNote  = regexp.MustCompile(`(?m)^(# Undirected graph|% sym\b)`)
	edgeCountNote   = regexp.MustCompile(`(?m)^# Nodes: \d+\s+Edges: (\d+)|^% (?:a?sym|bip) .*\n% (\d+) \d+ \d+\s*$`)
	columnWord      = regexp.MustCompile(`^\pL[\pL_ .-]{2,}\d?$`)
	numberedWord    = regexp.MustCompile(`(?i)^(node|vertex|id|name|user|item|gene|protein|col|column)[_ ]?[12ab]$`)
)

func (l *Loader) readTable(ctx context.Context, in *input, o table.Options, kind table.Kind) (string, error) {
	head := in.head
	if !bytes.HasSuffix(head, []byte("\n")) {
		return "", &table.LineError{Line: 1, Err: table.ErrLongLine}
	}
	comments := leadingComments.Find(head)
	if bytes.HasPrefix(comments, []byte("% bip")) && l.Format == "" {
		return "", errors.New("this is a bipartite KONECT graph, whose two sides share their numbers: give each side a prefix, as with awk '!/^%/{print \"L\" $1, \"R\" $2}', or pass --format edges")
	}
	layout, err := o.Sniff(head, kind, nil)
	if err != nil {
		return "", err
	}
	layout.Undirected = l.bothWays(undirectedNote.Match(comments))
	counts, err := l.readBody(ctx, in, layout)
	if err != nil {
		return "", err
	}
	if m := edgeCountNote.FindSubmatchIndex(comments); m != nil && !layout.IsList() {
		from, to := max(m[2], m[4]), max(m[3], m[5])
		edges, _ := strconv.ParseInt(string(comments[from:to]), 10, 64) // Too many digits give the largest number.
		l.claims = append(l.claims, claim{in.Name, int64(1 + bytes.Count(comments[:from], []byte("\n"))), edges, counts.Rows})
	}
	how := layout.String()
	if counts.Filtered > 0 {
		how += fmt.Sprintf(", keeping %d of %d rows", counts.Rows-counts.Filtered, counts.Rows)
	}
	return how, l.doubt(in, layout, counts.Rows)
}

func (l *Loader) readBody(ctx context.Context, in *input, layout *table.Layout) (table.Counts, error) {
	// Any fault in these first rows will come up again, with its line.
	_, _ = layout.Each(in.head[min(layout.Start, len(in.head)):], func(u, v []byte, _ int64) error {
		l.show(u, v)
		if len(l.Edges) == shownEdges {
			return io.EOF
		}
		return nil
	})
	if _, err := io.CopyN(io.Discard, in.text, int64(layout.Start)); err != nil && !errors.Is(err, io.EOF) {
		return table.Counts{}, err
	}
	counts, err := layout.Read(ctx, in.text, &l.Builder)
	l.rows, l.filtered = l.rows+counts.Rows, l.filtered+counts.Filtered
	return counts, err
}

// doubt looks again at a first row that was taken as an edge.
func (l *Loader) doubt(in *input, layout *table.Layout, rows int64) error {
	if len(layout.First) <= max(layout.Source, layout.Target) {
		return nil
	}
	u, v := layout.First[layout.Source], layout.First[layout.Target]
	doubt := table.HeaderDoubt(layout.FirstLine, layout.First)
	if u != v && (numberedWord.MatchString(u) && numberedWord.MatchString(v) || layout.Delimited() && columnWord.MatchString(u) && columnWord.MatchString(v)) {
		l.Doubts = append(l.Doubts, Doubt{u, v, table.Named(in.Name, doubt)})
	}
	// Many edge lists start with the number of vertices and of edges.
	n, err := strconv.ParseInt(u, 10, 64)
	if err != nil || v != strconv.FormatInt(rows-1, 10) || rows < 6 {
		return nil
	}
	_, beyond := layout.Each(in.head[:layout.Whole(in.head)][layout.Start:], func(u, v []byte, line int64) error {
		if slices.ContainsFunc([][]byte{u, v}, func(name []byte) bool {
			x, err := strconv.ParseInt(string(name), 10, 64)
			return line+layout.Lines > layout.FirstLine && (err != nil || x > n)
		}) {
			return io.EOF
		}
		return nil
	})
	if beyond != nil {
		return nil
	}
	return doubt
}

// readGra reads GRAIL's format: a title, a count, and a row for each vertex.
func (l *Loader) readGra(ctx context.Context, in *input) (string, error) {
	start := regexp.MustCompile(`\A.*\n\s*(\d+) *\n`).FindSubmatch(in.head)
	if start == nil {
		return "", &table.LineError{Line: 2, Err: errors.New("expected the number of vertices")}
	}
	layout, err := table.Options{Skip: bytes.Count(start[0], []byte("\n")), Comments: table.Yes, Delimiter: table.Blanks}.Sniff(in.head, table.Adjacency, nil)
	if err != nil {
		return "", err
	}
	counts, err := l.readBody(ctx, in, layout)
	if err != nil {
		return "", err
	}
	n, _ := strconv.ParseInt(string(start[1]), 10, 64)
	if err := l.checkCount("vertices", n, counts.Rows); err != nil {
		return "", &table.LineError{Line: layout.Lines, Err: err}
	}
	return "a GRAIL adjacency list", nil
}
