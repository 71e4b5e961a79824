package record_test

import (
	"errors"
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

func TestEachDialectSplitsARecord(t *testing.T) {
	commas, blanks := record.Dialect{Delimiter: ','}, record.Dialect{Delimiter: record.Blanks}
	for _, c := range []struct {
		dialect record.Dialect
		text    string
		want    []string
	}{
		{commas, " a ,,b,,", []string{"a", "", "b"}},
		{commas, `"a,b","say ""hi""",12"`, []string{"a,b", `say "hi"`, `12"`}},
		{commas, "\"two\nlines\",b", []string{"two\nlines", "b"}},
		{commas, "\ufeffa,b", []string{"a", "b"}},
		{record.Dialect{Delimiter: '\t', NoQuotes: true}, "\"a\tb c\"", []string{`"a`, `b c"`}},
		{blanks, "  a \t \"b c\" ", []string{"a", "b c"}},
		{record.Dialect{Delimiter: ',', Single: true, Wrapped: true}, "('a,b', 'c')", []string{"a,b", "c"}},
		{record.Dialect{Style: record.Bars, Framed: true}, "| a b | c |", []string{"a b", "c"}},
		{record.Dialect{Style: record.JSON, Keys: []string{"from", "to.id"}}, `{"to": {"id": 7}, "from": "\u00e9"}`, []string{"é", "7"}},
		{record.Dialect{Style: record.Triples}, "<urn:a> <urn:p> _:b .", []string{"urn:a", "urn:p", "_:b"}},
		{record.Dialect{Style: record.Lines}, "a, b c", []string{"a, b c"}},
	} {
		s := record.Splitter{Dialect: c.dialect}
		size, err := s.Next([]byte(c.text + "\nnext\n"))
		if got := fmt.Sprintf("%q", s.Fields); err != nil || s.Kind != record.Row || got != fmt.Sprintf("%q", c.want) {
			t.Errorf("%q: got %s, %v; want %q", c.text, got, err, c.want)
		}
		if size != len(c.text)+1 || s.Breaks != strings.Count(c.text, "\n") {
			t.Errorf("%q: took %d bytes with %d line breaks", c.text, size, s.Breaks)
		}
	}
}

func TestLinesThatAreNotRows(t *testing.T) {
	for line, want := range map[string]record.Kind{"  ": record.Blank, "# note": record.Comment, "#a,b": record.Row, "----+----": record.Rule} {
		s := record.Splitter{Dialect: record.Dialect{Delimiter: ',', Comments: record.Spaced, Ruled: true}}
		if _, err := s.Next([]byte(line + "\n")); err != nil || s.Kind != want {
			t.Errorf("%q: got kind %d, %v; want %d", line, s.Kind, err, want)
		}
	}
}

func TestAnOpenQuoteIsNotAWholeRecord(t *testing.T) {
	s := record.Splitter{Dialect: record.Dialect{Delimiter: ','}}
	text := []byte("a,b\nc,\"d\ne\n")
	whole := s.Whole(text)
	if _, err := s.Next(text[whole:]); whole != 4 || !errors.Is(err, record.ErrUnclosed) {
		t.Errorf("%d bytes are whole, and the rest gives %v", whole, err)
	}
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
