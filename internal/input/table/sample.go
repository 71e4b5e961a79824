package table

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/record"
)

// SampleRows is how many records the guesses rest on.
const SampleRows = 2000

// A row is one record of the sample.
type row struct {
	fields []string
	// width counts empty fields at the end too.
	width int
	// quoted has a bit for each of the first fields that had quotes.
	quoted uint64
	// The record is Head[start:end], and begins on that line.
	start, end int
	line       int64
	// err is why it could not be split.
	err error
}

func (r row) field(i int) string {
	if i < 0 || i >= len(r.fields) {
		return ""
	}
	return r.fields[i]
}

func (r row) isQuoted(i int) bool { return r.quoted>>uint(i)&1 != 0 }

func (r row) String() string { return blame.Excerpt(decoded(strings.Join(r.fields, " "))) }

// sample splits at most so many records, from where the body starts.
func (g *guess) sample(d record.Dialect, limit int) (rows []row) {
	d.NoQuotes = d.NoQuotes || g.flags.Quotes == NoQuotes
	s, text := record.Splitter{Dialect: d}, g.file.Head
	for at, line := g.Start, g.Lines+1; at < len(text) && len(rows) < limit; {
		size, err := s.Next(text[at:])
		if errors.Is(err, record.ErrUnclosed) && len(rows) > 0 {
			break // The sample may end inside a field.
		}
		whole := text[at : at+size]
		if (len(s.Fields) > 0 || err != nil && !errors.Is(err, record.ErrHash)) && !record.IsFooter(whole) {
			r := row{fields: make([]string, len(s.Fields)), width: s.Width, start: at, end: at + size, line: line, err: err}
			for i, f := range s.Fields {
				r.fields[i] = string(f)
				if s.Quoted(i) {
					r.quoted |= 1 << i
				}
			}
			rows = append(rows, r)
		}
		line += int64(1 + s.Breaks)
		at += size
	}
	return rows
}

// every reports whether there are some items, and all pass a test.
func every[T any](items []T, test func(T) bool) bool {
	return len(items) > 0 && !slices.ContainsFunc(items, func(item T) bool { return !test(item) })
}

// A profile is what one column of the sample's body holds.
type profile struct {
	// values leaves out nulls, and has whole numbers in plain digits.
	values []string
	set    map[string]bool
}

func (g *guess) column(i int) *profile {
	if p := g.profiles[i]; p != nil {
		return p
	}
	p := &profile{set: make(map[string]bool, len(g.body))}
	for _, r := range g.body {
		value := r.field(i)
		if audit.IsMarker(value, audit.InPrint) {
			continue
		}
		if strings.ContainsAny(value, ".+") && isNumeral(value) {
			whole, _ := audit.Whole([]byte(value))
			value = string(whole)
		}
		p.values, p.set[value] = append(p.values, value), true
	}
	g.profiles[i] = p
	return p
}

func (p *profile) every(test func(string) bool) bool { return every(p.values, test) }
func (p *profile) distinct() bool                    { return len(p.set) == len(p.values) }

// shared counts the values that two columns both have.
func (g *guess) shared(i, j int) (count int) {
	other := g.column(j)
	for value := range g.column(i).set {
		if other.set[value] {
			count++
		}
	}
	return count
}

// counts reports whether a column goes up by one in every row.
func (g *guess) counts(i int) bool {
	values := g.column(i).values
	if len(values) < 2 || len(values) < len(g.body) {
		return false
	}
	first, err := strconv.Atoi(values[0])
	for j := 0; j < len(values) && err == nil; j++ {
		if values[j] != strconv.Itoa(first+j) {
			return false
		}
	}
	return err == nil
}

// span returns the least and the greatest of a column of integers.
func (p *profile) span() (low, high int) {
	for i, value := range p.values {
		n, _ := strconv.Atoi(value) // One too large gives the largest.
		if i == 0 {
			low, high = n, n
		}
		low, high = min(low, n), max(high, n)
	}
	return low, high
}

func isDigit(c rune) bool { return c >= '0' && c <= '9' }

func isInteger(text string) bool {
	return text != "" && !strings.ContainsFunc(text, func(c rune) bool { return !isDigit(c) })
}

// isNumeral accepts any number, with a point or a comma, and versions too.
func isNumeral(text string) bool {
	unsigned := func(s string) string {
		if s != "" && (s[0] == '-' || s[0] == '+') {
			return s[1:]
		}
		return s
	}
	mantissa := unsigned(text)
	if at := strings.IndexAny(mantissa, "eE"); at >= 0 {
		if !isInteger(unsigned(mantissa[at+1:])) {
			return false
		}
		mantissa = mantissa[:at]
	}
	return strings.ContainsFunc(mantissa, isDigit) && strings.Trim(mantissa, "0123456789.,") == ""
}

// isMissing accepts what stands in a column of numbers for none.
func isMissing(text string) bool {
	return audit.IsMarker(text, audit.AmongNumbers) || strings.EqualFold(strings.TrimLeft(text, "+-"), "inf")
}

func isNumeralOrMissing(text string) bool { return isNumeral(text) || isMissing(text) }

// isHash accepts a commit's id, whole or abbreviated.
func isHash(text string) bool {
	return len(text) >= 7 && len(text) <= 64 && strings.Trim(text, "0123456789abcdef") == ""
}

// skeleton is a name with each run of digits made one 9.
func skeleton(name string) string {
	var kept []byte
	for i := range len(name) {
		if !isDigit(rune(name[i])) {
			kept = append(kept, name[i])
		} else if i == 0 || !isDigit(rune(name[i-1])) {
			kept = append(kept, '9')
		}
	}
	return string(kept)
}

// anyField reports whether any field of some rows passes a test.
func anyField(rows []row, test func(string) bool) bool {
	return slices.ContainsFunc(rows, func(r row) bool { return slices.ContainsFunc(r.fields, test) })
}

// occurs reports whether a name is in some rows, and resembles whether one is that differs
// from it only in its digits.
func occurs(name string, rows []row) bool {
	return name != "" && anyField(rows, func(f string) bool { return f == name })
}

func resembles(name string, rows []row, columns ...int) bool {
	shape := skeleton(name)
	return strings.ContainsFunc(name, isDigit) && slices.ContainsFunc(rows, func(r row) bool {
		return slices.ContainsFunc(columns, func(i int) bool { return skeleton(r.field(i)) == shape })
	})
}

// isIndented reports a row that starts with a blank, as a data frame's header does in print.
func (g *guess) isIndented(r row) bool { return g.file.Head[r.start] == ' ' }
