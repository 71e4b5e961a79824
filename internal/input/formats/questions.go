package formats

import (
	"bytes"
	"context"
	"errors"
	"path"
	"slices"

	"github.com/reachlabel/reachlabel/internal/input/source"
	"github.com/reachlabel/reachlabel/internal/input/table"
)

// Questions reads the files of a table of pairs, in their order. It differs from a graph's
// reader in that the vertices are known already, which settles most doubts.
type Questions struct{ loader *Loader }

// ErrNoPairs reports a file of a folder that lists vertices.
var ErrNoPairs = errors.New("the file lists vertices and not pairs, so it is left out")

// QuestionFormats are the values of Options.Format that a table of pairs may have.
var QuestionFormats = []string{"edges", "csv", "tsv", "adjacency", "gra", "parquet", "jsonl", "ntriples"}

// NewQuestions is told whether there are several files.
func NewQuestions(o Options, several bool, isVertex func(name string) bool) Questions {
	l := NewLoader(o)
	l.Several, l.isVertex = several, isVertex
	return Questions{l}
}

// Classify returns Table, Parquet or Ignored. It waits for no more than the file's first four bytes.
func (q Questions) Classify(src *source.Source) (Kind, error) {
	if q.loader.Several && ignoredName.MatchString(path.Base(src.Name)) {
		return Ignored, nil
	}
	start, err := src.Peek()
	switch {
	case q.loader.Several && isRedshiftManifest(&input{head: start}):
		return Ignored, err
	case q.loader.Format == "parquet" || isParquet(start):
		return Parquet, err
	}
	return Table, err
}

// Layout finds that of a Table from its first lines.
func (q Questions) Layout(src *source.Source, head []byte) (*table.Layout, error) {
	if !bytes.HasSuffix(head, []byte("\n")) {
		head = append(slices.Clip(head), '\n')
	}
	in := &input{Source: src, head: head}
	f := byContentOrName(in)
	if q.loader.Format != "" {
		f = named(q.loader.Format)
	} else if !slices.Contains([]string{"adjacency", "gra", "ntriples"}, f.name) || q.loader.Delimiter != 0 || isNumber(q.loader.Source) {
		f = tableOf("", "", table.QuestionsKind(in.afterComments()), 0)
	}
	r, err := q.prepare(f, in)
	if err != nil {
		return nil, err
	}
	return r.Layout, nil
}

func (q Questions) prepare(f format, in *input) (*Recipe, error) {
	r, err := q.loader.prepare(f, in)
	if err != nil {
		return nil, err
	}
	q.loader.Follow(r)
	if r.Layout.ListsVertices() {
		return nil, ErrNoPairs
	}
	return r, nil
}

// ReadParquet shows a Parquet file's layout to start, and then each row's two cells to pair.
// The cells last only for the call.
func (q Questions) ReadParquet(ctx context.Context, src *source.Source, start func(*table.Layout), pair func(u, v []byte, row int64) error) error {
	in := &input{Source: src}
	defer in.close()
	r, err := q.prepare(named("parquet"), in)
	if err != nil {
		return err
	}
	file, err := openParquet(in.at, in.size)
	if err != nil {
		return err
	}
	start(r.Layout)
	return file.readGroups(ctx, r, r.Layout.NewParser(pair), 0, len(r.Groups))
}
