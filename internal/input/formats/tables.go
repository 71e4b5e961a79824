package formats

import (
	"bytes"
	"errors"
	"io"
	"path"
	"regexp"
	"strconv"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/record"
	"github.com/reachlabel/reachlabel/internal/input/table"
)

func tableOf(name, extensions string, kind table.Kind, delimiter byte) format {
	return format{name: name, extensions: extensions, columns: true, filters: true, prepare: func(l *Loader, in *input) (*Recipe, error) {
		s := l.settings()
		if s.Delimiter == 0 && l.Format != "" {
			s.Delimiter = delimiter
		}
		return l.prepareTable(in, s, kind)
	}}
}

// vertexList is read with the flags about names, and not those about a graph's columns.
var vertexList = format{prepare: func(l *Loader, in *input) (*Recipe, error) {
	s := l.settings()
	s.Options, s.ListSeparator = table.Options{Quotes: s.Quotes}, ""
	layout, err := l.guess(in, s, table.Vertices)
	return &Recipe{Kind: Vertices, Layout: layout}, err
}}

func (l *Loader) guess(in *input, s table.Settings, kind table.Kind) (*table.Layout, error) {
	if !bytes.HasSuffix(in.head, []byte("\n")) {
		return nil, &blame.LineError{Line: 1, Err: record.ErrLongLine}
	}
	f := l.fileOf(in)
	f.Kind = kind
	return table.Guess(f, s)
}

func (l *Loader) fileOf(in *input) table.File {
	f := table.File{Head: in.head, Whole: in.whole, Name: in.Name, Several: l.Several, IsVertex: l.isVertex}
	if l.Lead != nil {
		// A file of nothing but a header is meant for those after it.
		f.Lead, f.Sibling = l.Lead.Layout, l.Lead.RowBytes == 0 || areSiblings(l.Lead.Name, in.Name)
	}
	return f
}

// partSuffix is what tells one part from another: a number, or the letters that split adds.
var partSuffix = regexp.MustCompile(`\d+|(^x|[._-]|part)[a-z]{2,3}$`)

// areSiblings reports whether two names are those of parts of one file.
func areSiblings(a, b string) bool {
	stem := func(name string) string {
		base := path.Base(name)
		for _, extension := range []string{".gz", ".zst", ".bz2", ".csv", ".tsv", ".txt"} {
			base = strings.TrimSuffix(base, extension)
		}
		return path.Dir(name) + "/" + partSuffix.ReplaceAllString(base, "")
	}
	x, y := stem(a), stem(b)
	// split also appends its letters straight to a prefix.
	return x == y || len(x) == len(y) && len(path.Base(x)) > 2 && x[:len(x)-1] == y[:len(y)-1]
}

var (
	leadingComments = regexp.MustCompile(`\A(\s*[#%].*\n)*`)
	undirectedNote  = regexp.MustCompile(`(?m)^(# Undirected graph|% sym\b)`)
	edgeCountNote   = regexp.MustCompile(`(?m)^# Nodes: \d+\s+Edges: (\d+)|^% (?:a?sym|bip) .*\n% (\d+) \d+ \d+\s*$`)
)

func (l *Loader) prepareTable(in *input, s table.Settings, kind table.Kind) (*Recipe, error) {
	comments := leadingComments.Find(in.head)
	if bytes.HasPrefix(comments, []byte("% bip")) && l.Format == "" {
		return nil, errors.New("this is a bipartite KONECT graph, whose two sides share their numbers: give each side a prefix, as with awk '!/^%/{print \"L\" $1, \"R\" $2}', or pass --format edges")
	}
	layout, err := l.guess(in, s, kind)
	if err != nil {
		return nil, err
	}
	r := l.recipeOf(in, layout, layout.String())
	if layout.ListsVertices() {
		r.How += " (" + path.Base(in.Name) + ")"
	}
	r.Undirected = undirectedNote.Match(comments)
	layout.Undirected = r.Undirected && !l.AsWritten
	if m := edgeCountNote.FindSubmatchIndex(comments); m != nil && !layout.IsList() {
		from, to := max(m[2], m[4]), max(m[3], m[5])
		edges, _ := strconv.ParseInt(string(comments[from:to]), 10, 64) // Too many digits give the largest number.
		r.Declared = &declaredCount{Line: int64(1 + bytes.Count(comments[:from], []byte("\n"))), Edges: edges}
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
	return &Recipe{Kind: Table, How: how, Layout: layout, RowBytes: int64(len(bytes.TrimSpace(body)) / max(1, bytes.Count(body, []byte("\n"))))}
}

var graStart = regexp.MustCompile(`\A.*\n\s*(\d+) *\n`)

// prepareGra is for GRAIL's format: a title, a count, and a row for each vertex.
func (l *Loader) prepareGra(in *input) (*Recipe, error) {
	start := graStart.FindSubmatch(in.head)
	if start == nil {
		return nil, blame.At(2, "expected the number of vertices")
	}
	s := l.settings()
	s.Options = table.Options{Skip: bytes.Count(start[0], []byte("\n")), Header: table.No, Comments: table.Yes, Delimiter: record.Blanks}
	layout, err := l.guess(in, s, table.Adjacency)
	if err != nil {
		return nil, err
	}
	layout.Above = 0 // Those lines are part of the format.
	r := l.recipeOf(in, layout, "a GRAIL adjacency list")
	n, _ := strconv.ParseInt(string(start[1]), 10, 64)
	r.Count = &n
	return r, nil
}
