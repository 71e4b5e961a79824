package table

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	// sampleRows is how many records the guesses rest on.
	sampleRows = 2000
	// maxTitle is how many rows may stand above a header.
	maxTitle = 10
)

// A row is one record of the sample.
type row struct {
	fields []string
	// The record is text[start:end], and begins on that line.
	start, end int
	line       int64
	// err is why it could not be split.
	err error
}

func sampleOf(text []byte, s splitter) (rows []row) {
	for at, line := 0, int64(1); at < len(text) && len(rows) < sampleRows; {
		size, err := s.next(text[at:])
		if errors.Is(err, ErrUnclosed) && len(rows) > 0 {
			break // The sample may end inside a field.
		}
		if r := (row{start: at, end: at + size, line: line, err: err}); len(s.fields) > 0 || err != nil && !errors.Is(err, errHash) {
			for _, f := range s.fields {
				r.fields = append(r.fields, string(f))
			}
			rows = append(rows, r)
		}
		line += int64(bytes.Count(text[at:at+size], []byte("\n")))
		at += size
	}
	return rows
}

// A reading is the sample under one delimiter.
type reading struct {
	delimiter byte
	rows      []row
	// header is the first row whose names are those of a header, or -1.
	header int
	// split counts the rows from there on that have two fields or more, and even
	// is whether they all have as many.
	split int
	even  bool
}

func (o Options) read(text []byte, delimiter byte) reading {
	r := reading{delimiter: delimiter, rows: sampleOf(text, splitter{delimiter: delimiter, comments: o.Comments}), header: -1, even: true}
	if o.Header != No {
		r.header = slices.IndexFunc(r.rows[:min(len(r.rows), maxTitle)], func(candidate row) bool { return o.namesHeader(candidate.fields) })
	}
	body := r.rows[max(0, r.header):]
	for _, each := range body {
		if each.err == nil && (len(each.fields) >= 2 || delimiter != Blanks && bytes.IndexByte(text[each.start:each.end], delimiter) >= 0) {
			r.split++
		}
		r.even = r.even && len(each.fields) == len(body[0].fields)
	}
	return r
}

func (r reading) whole() bool { return r.split == len(r.rows)-max(0, r.header) }

func (r reading) all(test func(field string) bool) bool {
	for _, each := range r.rows[r.header+1:] {
		if slices.ContainsFunc(each.fields, func(f string) bool { return !test(f) }) {
			return false
		}
	}
	return true
}

// namesHeader reports whether a row has the columns that the user named, or
// names that only a header would have.
func (o Options) namesHeader(fields []string) bool {
	for _, name := range append(slices.Collect(maps.Keys(o.Where)), o.Source, o.Target) {
		if _, err := strconv.Atoi(name); name != "" && err != nil && len(fields) > 1 &&
			slices.ContainsFunc(fields, func(f string) bool { return strings.EqualFold(f, name) }) {
			return true
		}
	}
	return len(fields) <= 1000 && ends(fields) != nil
}

var numeral = regexp.MustCompile(`^[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?$`)

func isNumeral(field string) bool { return numeral.MatchString(field) }

// chooseDelimiter prefers tabs, then other marks, then blanks. separated says
// that the file's name or format promises a mark.
func (o Options) chooseDelimiter(text []byte, separated bool) (reading, error) {
	if o.Delimiter != 0 {
		return o.read(text, o.Delimiter), nil
	}
	blanks := o.read(text, Blanks)
	var marks []reading
	for _, delimiter := range []byte("\t;|,") {
		if bytes.IndexByte(text, delimiter) < 0 {
			continue
		}
		// A mark that parts most rows is taken if nothing parts them all, so that
		// the error is about the odd row.
		r := o.read(text, delimiter)
		if r.split > 0 && (r.whole() || 2*r.split >= len(r.rows) && (separated || !blanks.whole() || !blanks.even)) {
			marks = append(marks, r)
		}
	}
	for _, better := range []func(reading) bool{
		reading.whole, func(r reading) bool { return r.header >= 0 }, func(r reading) bool { return r.delimiter == '\t' },
		func(r reading) bool { return r.even },
		// The commas of 1;2;0,5 are decimal points.
		func(r reading) bool {
			return r.delimiter != ',' && r.all(func(f string) bool { return !strings.Contains(f, ",") || isNumeral(f) })
		},
	} {
		if slices.ContainsFunc(marks, better) {
			marks = slices.DeleteFunc(marks, func(r reading) bool { return !better(r) })
		}
	}
	if len(marks) == 0 {
		return blanks, nil
	}
	mark := marks[0]
	ambiguous := func(other string) (reading, error) {
		return mark, &LineError{mark.rows[0].line, fmt.Errorf("the fields may be separated by %s or by %s: pass --delimiter", DelimiterName(mark.delimiter), other)}
	}
	padded := mark.all(func(f string) bool { return !strings.Contains(f, " ") })
	quoted := bytes.Contains(text, []byte{'"', mark.delimiter}) || bytes.Contains(text, []byte{mark.delimiter, '"'})
	switch {
	case len(marks) > 1:
		return ambiguous(DelimiterName(marks[1].delimiter))
	case mark.delimiter == '\t' && blanks.whole() && blanks.even && (!mark.even || !mark.all(func(f string) bool { return f != "" }) || !padded && blanks.all(isNumeral)):
		return blanks, nil // The tabs only align the columns, or part some of them.
	case mark.delimiter == '\t' || mark.header >= 0 || separated || padded || quoted || !blanks.whole():
		return mark, nil
	case blanks.header >= 0 || blanks.even && !mark.even || blanks.even && blanks.all(isNumeral) && len(blanks.rows[0].fields) > 2:
		return blanks, nil
	case mark.even && !blanks.even:
		return mark, nil
	}
	return ambiguous("spaces")
}

// DelimiterName is how messages call a delimiter.
func DelimiterName(delimiter byte) string {
	if name, known := map[byte]string{Blanks: "spaces", '\t': "tabs", ',': "commas", ';': "semicolons", '|': "pipes"}[delimiter]; known {
		return name
	}
	return strconv.QuoteRune(rune(delimiter))
}
