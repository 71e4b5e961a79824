// Package export writes an archive's vertices as a table, a script for a database, or a
// smaller archive.
package export

import (
	"bufio"
	"cmp"
	"context"
	"encoding/csv"
	"encoding/hex"
	"encoding/json"
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/pairs"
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
	archive.Info
	Rows Rows
	// Raw gives the bare label, as hexadecimal in text, in place of its token.
	Raw bool
	// Verbatim leaves a CSV's names as they are. Guarded counts those that were not.
	Verbatim bool
	Guarded  int
}

func (t *Table) text(l []byte) string {
	if t.Raw {
		return hex.EncodeToString(l)
	}
	return label.Token(t.Relation, t.Fingerprint, l)
}

// CSV writes a header and the rows. A name that a spreadsheet would run as a
// formula gets an apostrophe before it. So does one that starts with an
// apostrophe, which makes dropping the first always right.
func (t *Table) CSV(ctx context.Context, w io.Writer) error { return t.separated(ctx, w, ',') }

// TSV is CSV with tabs.
func (t *Table) TSV(ctx context.Context, w io.Writer) error { return t.separated(ctx, w, '\t') }

func (t *Table) separated(ctx context.Context, w io.Writer, delimiter rune) error {
	out := csv.NewWriter(w)
	out.Comma = delimiter
	if err := out.Write([]string{"name", "label"}); err != nil {
		return err
	}
	err := t.Rows(ctx, func(name string, l []byte) error {
		if start := strings.TrimLeft(name, " "); !t.Verbatim && start != "" && strings.ContainsRune("=+-@'\t\r", rune(start[0])) {
			name = "'" + name
			t.Guarded++
		}
		return out.Write([]string{name, t.text(l)})
	})
	out.Flush()
	return cmp.Or(err, out.Error())
}

type row[L string | []byte] struct {
	Name  string `json:"name" parquet:"name"`
	Label L      `json:"label" parquet:"label"`
}

// JSONLines writes one object a line.
func (t *Table) JSONLines(ctx context.Context, w io.Writer) error {
	out := bufio.NewWriterSize(w, 64<<10)
	encoder := json.NewEncoder(out)
	err := t.Rows(ctx, func(name string, l []byte) error { return encoder.Encode(row[string]{name, t.text(l)}) })
	return cmp.Or(err, out.Flush())
}

// Parquet writes one file, in which a raw label is binary.
func (t *Table) Parquet(ctx context.Context, w io.Writer) error {
	if t.Raw {
		return writeParquet(ctx, t, w, slices.Clone[[]byte])
	}
	return writeParquet(ctx, t, w, t.text)
}

func writeParquet[L string | []byte](ctx context.Context, t *Table, w io.Writer, cell func([]byte) L) error {
	// A row group stays in memory until it is full.
	groupRows := max(1, (32<<20)/(32+int64(t.MeanLabelBits)/6))
	out := parquet.NewGenericWriter[row[L]](w, parquet.Compression(&parquet.Zstd), parquet.MaxRowsPerRowGroup(groupRows))
	var batch []row[L]
	flush := func() error {
		_, err := out.Write(batch)
		batch = batch[:0]
		return err
	}
	err := t.Rows(ctx, func(name string, l []byte) error {
		batch = append(batch, row[L]{name, cell(l)})
		if len(batch) < 256 {
			return nil
		}
		return flush()
	})
	if err == nil {
		err = flush()
	}
	if err != nil {
		return err
	}
	return out.Close()
}
