// Package formats recognises graph files and parses them.
package formats

import (
	"cmp"
	"context"
	"fmt"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/blame"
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
	// Null, IDs and ListSeparator are those of table.Settings.
	Null               []string
	IDs, ListSeparator string
	// NameAttribute names each vertex by an attribute, in place of its id.
	NameAttribute string
	// Strict makes an error of a warning.
	Strict bool
	// Separate keeps the edges of each bill of materials apart.
	Separate bool

	reversed bool
}

// WithReverse says whether the caller will turn the edges round, which settles a doubt of their direction.
func WithReverse(o Options, reversed bool) Options {
	o.reversed = reversed
	return o
}

func (o Options) settings() table.Settings {
	return table.Settings{Options: o.Options, Null: o.Null, IDs: o.IDs, ListSeparator: o.ListSeparator, Encoded: o.Encoding != "", AsWritten: o.AsWritten, Reversed: o.reversed}
}

// A Loader gathers the edges of one or more files.
type Loader struct {
	Ledger
	builder.Builder
	// Among is what the files so far say of the next.
	Among
	// Sole promises one file only, which may then be left in Matrix. Its vertices
	// are named by numbers from First.
	Sole   bool
	Matrix bitmat.Matrix
	First  int

	// Drain, if set, takes the edges whenever the builder holds RunBytes. They are
	// then read on one goroutine, and the loader's memory is bounded.
	Drain    func(builder.Run) error
	RunBytes int64

	// Edges has the first few.
	Edges [][2]string

	// These are of the present file, if it is not read by a recipe.
	audit    audit.Auditor
	counts   table.Counts
	warnings []audit.Warning

	// isVertex is set if the rows are questions about vertices that are known already.
	isVertex func(name string) bool

	// called has the name and the label of each id in the documents so far.
	called map[[2]string]string
	bills  catalogue

	batch   builder.Batch
	names   []byte
	batched int
}

// NewLoader returns one that holds nothing.
func NewLoader(o Options) *Loader { return &Loader{Ledger: Ledger{Options: o}} }

// An Opener opens a file, as source.Open does.
type Opener func(ctx context.Context, file string) (*source.Source, error)

// LoadAll adds some files, and then any list of vertices, and checks them together.
func (l *Loader) LoadAll(ctx context.Context, open Opener, files []string, vertices string) error {
	l.Several, l.bills.folder = len(files) > 1, commonFolder(files)
	for _, file := range files {
		if err := with(ctx, open, file, l.Load); err != nil {
			return err
		}
	}
	if vertices != "" {
		if err := with(ctx, source.Open, vertices, l.LoadVertices); err != nil {
			return err
		}
	}
	if err := l.joinBills(); err != nil {
		return err
	}
	return l.Check()
}

func with(ctx context.Context, open Opener, file string, read func(context.Context, *source.Source) error) error {
	src, err := open(ctx, file)
	if err != nil {
		return err
	}
	defer src.Close()
	return read(ctx, src)
}

// Load adds one file.
func (l *Loader) Load(ctx context.Context, src *source.Source) error {
	in := &input{Source: src}
	defer in.close()
	f, err := l.recognise(in)
	if err == nil {
		err = l.load(ctx, f, in)
	}
	return blame.Named(src.Name, err)
}

// LoadVertices adds a file that lists vertices.
func (l *Loader) LoadVertices(ctx context.Context, src *source.Source) error {
	in := &input{Source: src}
	err := in.readHead(l.Encoding)
	if err == nil {
		err = l.load(ctx, vertexList, in)
	}
	return blame.Named(src.Name, err)
}

func (l *Loader) load(ctx context.Context, f format, in *input) error {
	if f.prepare == nil {
		return l.loadWhole(ctx, f, in)
	}
	recipe, err := l.prepare(f, in)
	if err != nil {
		return err
	}
	var counts table.Counts
	switch recipe.Kind {
	case Parquet:
		counts, err = l.ReadGroups(ctx, recipe, in.at, in.size, 0, len(recipe.Groups))
	case Table, Vertices:
		counts, err = l.ReadBody(ctx, recipe, in.text)
	}
	if err != nil {
		return err
	}
	l.Follow(recipe)
	return l.Settle(recipe, counts)
}

func (l *Loader) loadWhole(ctx context.Context, f format, in *input) error {
	l.audit, l.counts, l.warnings = audit.Auditor{Rules: l.settings().WholeRules()}, table.Counts{}, nil
	how, err := f.read(l, ctx, in)
	if err := cmp.Or(err, l.flush()); err != nil {
		return err
	}
	l.counts.Census.Add(&l.audit.Census, 0)
	return l.Settle(&Recipe{Name: in.Name, How: how, Wrapping: in.wrapping(), Warnings: l.warnings}, l.counts)
}

func (l *Loader) recognise(in *input) (format, error) {
	f, err := l.detect(in)
	switch {
	case err != nil || f.name == ignored.name:
	case !f.filters && len(l.Where) > 0 || !f.columns && l.Source+l.Target != "":
		err = fmt.Errorf("%s has no columns that --source-column, --target-column or --where could choose", f.name)
	case !f.attributes && l.NameAttribute != "":
		err = fmt.Errorf("--name-attribute needs a format whose vertices have attributes, and this is %s", f.name)
	case l.Separate && f.name != "json":
		err = errNoBill
	}
	return f, err
}
