package record_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel/internal/input/record"
)

// split appends each record of text, up to its first error.
func split(records []string, d record.Dialect, text []byte) (_ []string, failed bool) {
	for s := (record.Splitter{Dialect: d}); len(text) > 0; {
		size, err := s.Next(text)
		if err != nil {
			return append(records, err.Error()), true
		}
		records, text = append(records, fmt.Sprintf("%d %d %d %q", s.Kind, s.Width, s.Breaks, s.Fields)), text[size:]
	}
	return records, false
}

// splitAsItComes gets a few more bytes at a time, and takes the records that are whole.
func splitAsItComes(d record.Dialect, text []byte, random *rand.Rand) (records []string) {
	var failed bool
	cut := d
	cut.Cut = true
	for seen := random.IntN(30); seen < len(text); seen += random.IntN(30) {
		size := d.Whole(text[:seen])
		if records, failed = split(records, cut, text[:size]); failed {
			return records
		}
		text, seen = text[size:], seen-size
	}
	records, _ = split(records, d, text)
	return records
}

func TestRecordsDoNotDependOnCuts(t *testing.T) {
	fields := []string{
		"a", "b", "c", "d", "", " e ", `"f"`, "\"g\nh\"", `"i""j"`, `"odd one`, `say "hi"`, `12"`, `""`, "#k", "# l", "'m'", "{'n': 1, 'o': 2}", "\ufeff", "\n",
	}
	whole := 0
	for seed := range uint64(20_000) {
		random := rand.New(rand.NewPCG(seed, 22))
		d := record.Dialect{Delimiter: "\t\t\t,; \x01"[random.IntN(7)], NoQuotes: random.IntN(9) == 0, Single: random.IntN(9) == 0, Comments: record.Spaced}
		// Each text has only some kinds of field, so that many have no error.
		some := slices.DeleteFunc(slices.Clone(fields), func(field string) bool { return field != "a" && random.IntN(2) == 0 })
		var text strings.Builder
		for range 1 + random.IntN(20) {
			for range random.IntN(3) {
				text.WriteString(some[random.IntN(len(some))] + string(d.Delimiter))
			}
			text.WriteString(some[random.IntN(len(some))] + "\n")
		}
		want, failed := split(nil, d, []byte(text.String()))
		if got := splitAsItComes(d, []byte(text.String()), random); !slices.Equal(got, want) {
			t.Fatalf("seed %d, %q:\n got %q\nwant %q", seed, text.String(), got, want)
		}
		if !failed {
			whole++
		}
	}
	if whole < 5000 || whole > 19_000 {
		t.Errorf("%d texts had no error", whole)
	}
}
