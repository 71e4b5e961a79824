// Package export writes an archive's vertices as a table, a script for a database, or a
// smaller archive.
package export

import (
	"context"
	"encoding/hex"
	"io"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/pairs"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/tabular"
	"github.com/reachlabel/reachlabel/label"
)

// Rows shows vertices to visit in the archive's order, as Archive.Each does.
type Rows func(ctx context.Context, visit func(name string, label []byte) error) error

// Only returns the rows of the named vertices, each once.
func Only(a *archive.Archive, names []string) Rows {
	return func(ctx context.Context, visit func(string, []byte) error) error {
		return pairs.EachOf(ctx, a, names, nil, visit)
	}
}

// A Table has the columns name and label.
type Table struct {
	tabular.Table
	archive.Info
	Rows Rows
	// Raw gives the bare label in place of its token. It is binary in Parquet, and otherwise hexadecimal.
	Raw bool
}

// Write writes the table in its Format.
func (t *Table) Write(ctx context.Context, w io.Writer) error {
	t.Columns = []string{"name", "label"}
	cell := func(l []byte) string { return label.Token(t.Relation, t.Fingerprint, l) }
	if t.Raw && t.Format == "parquet" {
		t.Binary, cell = "label", func(l []byte) string { return string(l) }
	} else if t.Raw {
		cell = hex.EncodeToString
	}
	const cellsAtOnce = 512
	out := t.NewWriter(w)
	var cells []string
	err := t.Rows(ctx, func(name string, l []byte) (err error) {
		if len(cells) == cellsAtOnce {
			err, cells = out.Write(cells), cells[:0]
		}
		cells = append(cells, name, cell(l))
		return err
	})
	if err == nil {
		err = out.Write(cells)
	}
	if err != nil {
		return err
	}
	return out.Close()
}
