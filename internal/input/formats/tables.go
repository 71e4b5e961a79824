package formats

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"

	"github.com/reachlabel/reachlabel/internal/input/table"
)

// A claim is a count of edges in a comment, and the rows that its own file had.
type claim struct {
	Line, Edges int64
	name        string
	rows        int64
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

func (l *Loader) prepareTable(in *input, o table.Options, kind table.Kind) (*Recipe, error) {
	head := in.head
	if !bytes.HasSuffix(head, []byte("\n")) {
		return nil, &table.LineError{Line: 1, Err: table.ErrLongLine}
	}
	comments := leadingComments.Find(head)
	if bytes.HasPrefix(comments, []byte("% bip")) && l.Format == "" {
		return nil, errors.New("this is a bipartite KONECT graph, whose two sides share their numbers: give each side a prefix, as with awk '!/^%/{print \"L\" $1, \"R\" $2}', or pass --format edges")
	}
	layout, err := o.Sniff(head, kind, nil)
	if err != nil {
		return nil, err
	}
	r := l.recipeOf(in, layout, layout.String())
	r.Undirected = undirectedNote.Match(comments)
	layout.Undirected = r.Undirected && !l.AsWritten
	if m := edgeCountNote.FindSubmatchIndex(comments); m != nil && !layout.IsList() {
		from, to := max(m[2], m[4]), max(m[3], m[5])
		edges, _ := strconv.ParseInt(string(comments[from:to]), 10, 64) // Too many digits give the largest number.
		r.Claim = &claim{Line: int64(1 + bytes.Count(comments[:from], []byte("\n"))), Edges: edges}
	}
	if len(layout.First) > max(layout.Source, layout.Target) {
		r.doubtFirstRow(head)
	}
	return r, nil
}

// recipeOf starts the recipe of a table, and shows its first edges.
func (l *Loader) recipeOf(in *input, layout *table.Layout, how string) *Recipe {
	body := in.head[min(layout.Start, len(in.head)):]
	// Any fault in these first rows will come up again, with its line.
	_, _ = layout.Each(body, func(u, v []byte, _ int64) error {
		l.show(u, v)
		if len(l.Edges) == shownEdges {
			return io.EOF
		}
		return nil
	})
	return &Recipe{Kind: Table, How: how, Layout: layout, RowBytes: int64(len(body) / max(1, bytes.Count(body, []byte("\n"))))}
}

// doubtFirstRow looks again at a first row that is taken as an edge.
func (r *Recipe) doubtFirstRow(head []byte) {
	layout := r.Layout
	u, v := layout.First[layout.Source], layout.First[layout.Target]
	both := func(pattern *regexp.Regexp) bool { return pattern.MatchString(u) && pattern.MatchString(v) }
	r.FirstIsWords = u != v && (both(numberedWord) || layout.Delimited() && both(columnWord))

	// Many edge lists start with the number of vertices and of edges.
	n, badN := strconv.ParseInt(u, 10, 64)
	m, badM := strconv.ParseInt(v, 10, 64)
	if badN != nil || badM != nil || v != strconv.FormatInt(m, 10) || m < 5 {
		return
	}
	_, beyond := layout.Each(head[:layout.Whole(head)][layout.Start:], func(u, v []byte, line int64) error {
		if slices.ContainsFunc([][]byte{u, v}, func(name []byte) bool {
			x, err := strconv.ParseInt(string(name), 10, 64)
			return line+layout.Lines > layout.FirstLine && (err != nil || x > n)
		}) {
			return io.EOF
		}
		return nil
	})
	if beyond == nil {
		r.FirstCounts = m + 1
	}
}

// prepareGra is for GRAIL's format: a title, a count, and a row for each vertex.
func (l *Loader) prepareGra(in *input) (*Recipe, error) {
	start := regexp.MustCompile(`\A.*\n\s*(\d+) *\n`).FindSubmatch(in.head)
	if start == nil {
		return nil, &table.LineError{Line: 2, Err: errors.New("expected the number of vertices")}
	}
	layout, err := table.Options{Skip: bytes.Count(start[0], []byte("\n")), Comments: table.Yes, Delimiter: table.Blanks}.Sniff(in.head, table.Adjacency, nil)
	if err != nil {
		return nil, err
	}
	r := l.recipeOf(in, layout, "a GRAIL adjacency list")
	n, _ := strconv.ParseInt(string(start[1]), 10, 64)
	r.Count = &n
	return r, nil
}
