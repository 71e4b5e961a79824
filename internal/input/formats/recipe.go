package formats

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/source"
	"github.com/reachlabel/reachlabel/internal/input/table"
)

// A Kind says what a recipe's file holds.
type Kind string

// The kinds of file that can be read by a recipe.
const (
	Table   Kind = "table"
	Parquet Kind = "parquet"
	// Vertices is a name a line.
	Vertices Kind = "vertices"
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

	// Claim is a count of edges in a comment, and Count GRAIL's of the vertices.
	Claim *claim `json:",omitempty"`
	Count *int64 `json:",omitempty"`
	// FirstIsWords says that the first row is a header if its names occur nowhere
	// else, and FirstCounts that it is one if the file has so many rows.
	FirstIsWords bool  `json:",omitempty"`
	FirstCounts  int64 `json:",omitempty"`
}

// ErrWhole reports a file that has no recipe, and must be loaded whole.
var ErrWhole = errors.New("the format cannot be read in parts")

// HasRecipe reports whether a file starts as one that Prepare would take.
func HasRecipe(src *source.Source, o Options) bool {
	f, err := (&Loader{Options: o}).recognise(&input{Source: src})
	return err == nil && f.inParts(src)
}

func (f format) inParts(src *source.Source) bool {
	return f.prepare != nil && (f.name != "parquet" || src.Compression == "")
}

// Prepare reads the start of a file, and for Parquet its end, which at must reach.
func Prepare(src *source.Source, at io.ReaderAt, size int64, o Options) (*Recipe, error) {
	l, in := &Loader{Options: o}, &input{Source: src, at: at, size: size}
	f, err := l.recognise(in)
	if err != nil {
		return nil, table.Named(src.Name, err)
	}
	if !f.inParts(src) {
		return nil, ErrWhole
	}
	recipe, err := l.prepare(f, in)
	return recipe, table.Named(src.Name, err)
}

func (l *Loader) prepare(f format, in *input) (*Recipe, error) {
	r, err := f.prepare(l, in)
	if err != nil {
		return nil, err
	}
	r.Name, r.Wrapping, r.Compressed = in.Name, in.wrapping(), in.Compression != ""
	r.Plain = r.Kind == Table && r.Wrapping == ""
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

// Settle takes note of a file that has been read to its end.
func (l *Loader) Settle(r *Recipe, counts table.Counts) error {
	l.rows += counts.Rows
	l.filtered += counts.Filtered
	l.Undirected = l.Undirected || r.Undirected
	how := r.How
	if counts.Filtered > 0 && r.Kind == Table {
		how += fmt.Sprintf(", keeping %d of %d rows", counts.Rows-counts.Filtered, counts.Rows)
	}
	l.How = append(l.How, how+r.Wrapping)
	if r.Claim != nil {
		c := *r.Claim
		c.name, c.rows = r.Name, counts.Rows
		l.claims = append(l.claims, c)
	}
	if r.Count != nil {
		if err := l.checkCount("vertices", *r.Count, counts.Rows); err != nil {
			return &table.LineError{Line: r.Layout.Lines, Err: err}
		}
	}
	doubt := table.HeaderDoubt(r.Layout.FirstLine, r.Layout.First)
	if r.FirstIsWords {
		l.Doubts = append(l.Doubts, Doubt{r.Layout.First[r.Layout.Source], r.Layout.First[r.Layout.Target], table.Named(r.Name, doubt)})
	}
	if r.FirstCounts != 0 && r.FirstCounts == counts.Rows {
		return doubt
	}
	return nil
}

// Describe says in one line how the files were read. One file goes by its name.
func (l *Loader) Describe(name string, files int, reversed bool) string {
	if files != 1 {
		name = fmt.Sprint(files, " files")
	}
	how := name + " as " + strings.Join(slices.Compact(slices.Sorted(slices.Values(l.How))), "; and ")
	if reversed {
		how += ", reversed"
	}
	return how
}

// Direction ends that line with what is assumed of the edges, if anything.
func Direction(undirected, asWritten, adjacency bool) string {
	switch {
	case adjacency && !undirected:
		return "; the direction of its edges is ignored"
	case adjacency || !undirected:
		return ""
	case asWritten:
		return "; it is undirected, but each edge is taken as written"
	}
	return "; it is undirected, so each edge is taken both ways (--directed takes them as written)"
}
