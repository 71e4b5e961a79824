package formats

import (
	"bytes"
	"context"
	"fmt"
	"path"
	"slices"

	"github.com/reachlabel/reachlabel/internal/input/source"
	"github.com/reachlabel/reachlabel/internal/input/table"
)

// Questions reads the files of a table of pairs, in their order. It differs from a graph's
// reader in that the vertices are known already, which settles most doubts.
type Questions struct{ loader *Loader }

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
	case isParquet(start):
		return Parquet, err
	case q.loader.Several && isRedshiftManifest(&input{head: start}):
		return Ignored, err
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
	if !slices.Contains([]string{"adjacency", "gra", "ntriples"}, f.name) || q.loader.Delimiter != 0 || isNumber(q.loader.Source) {
		f = tableOf("", "", table.QuestionsKind(head), 0)
	}
	r, err := q.loader.prepare(f, in)
	if err != nil {
		return nil, err
	}
	q.loader.Follow(r)
	return r.Layout, nil
}

// ReadParquet shows a Parquet file's layout to start, and then each row's two cells to pair.
// The cells last only for the call.
func (q Questions) ReadParquet(ctx context.Context, src *source.Source, start func(*table.Layout), pair func(u, v []byte, row int64) error) error {
	in := &input{Source: src}
	defer in.close()
	r, err := q.loader.prepare(named("parquet"), in)
	if err != nil {
		return err
	}
	file, err := openParquet(in.at, in.size)
	if err != nil {
		return err
	}
	for _, index := range r.Layout.Used() {
		if file.Columns[index].Lists > 0 {
			return fmt.Errorf("the column %q holds lists, and a row gets one answer: explode it to one pair a row", r.Layout.Names[index])
		}
	}
	q.loader.Follow(r)
	start(r.Layout)
	return file.readGroups(ctx, r, r.Layout.NewParser(pair), 0, len(r.Groups))
}
