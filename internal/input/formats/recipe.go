package formats

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"

	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/source"
	"github.com/reachlabel/reachlabel/internal/input/table"
)

// A Kind says what a recipe's file holds.
type Kind string

// The kinds of file that can be read by a recipe.
const (
	Table   Kind = "table"
	Parquet Kind = "parquet"
	// Vertices is a table that was given as a list of them.
	Vertices Kind = "vertices"
	// Ignored is a file that comes with a graph, such as a README.
	Ignored Kind = "ignored"
)

// A Recipe is what the start of a file of rows says of how to read it. Any process
// can then read any part, and Settle judges the file by the sum of their counts.
type Recipe struct {
	Name string
	Kind Kind
	// How and Wrapping are the two ends of a sentence on the reading.
	How, Wrapping string
	Layout        *table.Layout `json:",omitempty"`
	// Plain is set for text that is stored as it is read, and so can be cut at line ends.
	Plain      bool `json:",omitempty"`
	Compressed bool `json:",omitempty"`
	// Groups counts the rows of each row group of Parquet.
	Groups []int64 `json:",omitempty"`
	// Undirected is set if the file says so.
	Undirected bool `json:",omitempty"`
	// RowBytes is the mean size of the first rows, as text.
	RowBytes int64 `json:",omitempty"`

	// Declared is a count of edges in a comment, and Count GRAIL's of the vertices.
	Declared *declaredCount `json:"Claim,omitempty"`
	Count    *int64         `json:",omitempty"`
	// Warnings are those of a file that has no layout.
	Warnings []audit.Warning `json:",omitempty"`
}

func (r *Recipe) hasColumns() bool { return r.Kind == Table || r.Kind == Parquet }

// ErrWhole reports a file that has no recipe, and must be loaded whole.
var ErrWhole = errors.New("the format cannot be read in parts")

// Among is what the other files of an input say of how to read one.
type Among struct {
	// Several is set if there are any, and Lead is the last before it to have had a header.
	Several bool
	Lead    *Recipe
}

// Follow moves on past a file.
func (a *Among) Follow(r *Recipe) {
	if r.hasColumns() && r.Layout.Names != nil && !r.Layout.Inherited {
		a.Lead = r
	}
}

// Affects reports whether a file may be read otherwise than by itself, when it gave r.
func (a *Among) Affects(r *Recipe) bool {
	return a.Lead != nil && (r == nil || r.hasColumns() && !slices.Equal(r.Layout.Names, a.Lead.Layout.Names))
}

// HasRecipe reports whether a file starts as one that Prepare would take.
func HasRecipe(src *source.Source, o Options) bool {
	f, err := NewLoader(o).recognise(&input{Source: src})
	return err == nil && f.inParts(src)
}

// CheckStart returns any fault that the first lines of a file show.
func CheckStart(src *source.Source, o Options, several bool) error {
	l, in := NewLoader(o), &input{Source: src}
	l.Several = several
	f, err := l.recognise(in)
	if err == nil && f.prepare != nil && f.name != "parquet" {
		_, err = l.prepare(f, in)
	}
	return blame.Named(src.Name, err)
}

func (f format) inParts(src *source.Source) bool {
	return f.prepare != nil && (f.name != "parquet" || src.Compression == "")
}

// Prepare reads the start of a file, and for Parquet its end, which at must reach.
func Prepare(src *source.Source, at io.ReaderAt, size int64, o Options, among Among) (*Recipe, error) {
	l, in := NewLoader(o), &input{Source: src, at: at, size: size}
	l.Among = among
	f, err := l.recognise(in)
	if err != nil {
		return nil, blame.Named(src.Name, err)
	}
	if !f.inParts(src) {
		return nil, ErrWhole
	}
	recipe, err := l.prepare(f, in)
	return recipe, blame.Named(src.Name, err)
}

// PrepareVertices is Prepare for a list of vertices.
func PrepareVertices(src *source.Source, o Options) (*Recipe, error) {
	in := &input{Source: src}
	if err := in.readHead(o.Encoding); err != nil {
		return nil, blame.Named(src.Name, err)
	}
	recipe, err := NewLoader(o).prepare(vertexList, in)
	return recipe, blame.Named(src.Name, err)
}

func (l *Loader) prepare(f format, in *input) (*Recipe, error) {
	r, err := f.prepare(l, in)
	if err != nil {
		return nil, err
	}
	r.Name, r.Wrapping, r.Compressed = in.Name, in.wrapping(), in.Compression != ""
	r.Plain = (r.Kind == Table || r.Kind == Vertices) && r.Wrapping == ""
	return r, nil
}

// ReadBody adds the edges of a table from its text, which starts where the file does.
func (l *Loader) ReadBody(ctx context.Context, r *Recipe, text io.Reader) (table.Counts, error) {
	if _, err := io.CopyN(io.Discard, text, int64(r.Layout.Start)); err != nil && !errors.Is(err, io.EOF) {
		return table.Counts{}, err
	}
	return l.ReadRows(ctx, *r.Layout, text)
}

// ReadRows adds the edges of some whole records.
func (l *Loader) ReadRows(ctx context.Context, layout table.Layout, text io.Reader) (table.Counts, error) {
	if l.Drain == nil {
		return layout.Read(ctx, text, &l.Builder)
	}
	return layout.ReadInTurn(text, int(l.RunBytes/8)+1, &l.Builder, func() error { return cmp.Or(ctx.Err(), l.drainIfFull()) })
}
