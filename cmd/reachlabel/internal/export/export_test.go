package export

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/tabular"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/label"
)

func oddRows(_ context.Context, visit func(string, []byte) error) (err error) {
	for i := 0; i < len(testbed.OddNames) && err == nil; i++ {
		err = visit(testbed.OddNames[i], []byte{0, byte(i << 3), 0})
	}
	return err
}

type row[L string | []byte] struct {
	Name  string `json:"name" parquet:"name"`
	Label L      `json:"label" parquet:"label"`
}

func TestOddNamesRoundTrip(t *testing.T) {
	var want []row[string]
	_ = oddRows(t.Context(), func(name string, l []byte) error {
		want = append(want, row[string]{name, label.Token(label.Reach, 0, l)})
		return nil
	})
	written := func(table *Table, format string) *bytes.Reader {
		var out bytes.Buffer
		table.Format = format
		if err := table.Write(t.Context(), &out); err != nil {
			t.Fatal(err)
		}
		return bytes.NewReader(out.Bytes())
	}
	check := func(format string, got []row[string], err error) {
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: %q, %v", format, got, err)
		}
	}

	for _, verbatim := range []bool{false, true} {
		table := Table{Rows: oddRows, Table: tabular.Table{Verbatim: verbatim}}
		records, err := csv.NewReader(written(&table, "csv")).ReadAll()
		var got []row[string]
		for _, r := range records[1:] {
			if !verbatim {
				if strings.ContainsAny(r[0][:1], "=+-@") {
					t.Errorf("a spreadsheet would run %s", r[0])
				}
				r[0] = strings.TrimPrefix(r[0], "'")
			}
			got = append(got, row[string]{r[0], r[1]})
		}
		check("CSV", got, err)
	}

	table := Table{Rows: oddRows}
	var got []row[string]
	for lines := json.NewDecoder(written(&table, "jsonl")); lines.More(); {
		var r row[string]
		if err := lines.Decode(&r); err != nil {
			t.Fatal(err)
		}
		got = append(got, r)
	}
	check("JSON Lines", got, nil)

	file := written(&table, "parquet")
	got, err := parquet.Read[row[string]](file, file.Size())
	check("Parquet", got, err)

	table.Raw = true
	file = written(&table, "parquet")
	if raw, err := parquet.Read[row[[]byte]](file, file.Size()); err != nil || !bytes.Equal(raw[2].Label, []byte{0, 16, 0}) {
		t.Errorf("raw Parquet: %v, %v", raw, err)
	}
}
