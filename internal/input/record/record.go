// Package record cuts lines of text into fields. It guesses nothing: package table
// finds the dialect.
package record

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
)

const (
	// Blanks is the delimiter that stands for any run of spaces and tabs.
	Blanks = ' '
	// CtrlA is Hive's delimiter.
	CtrlA = '\x01'
)

// MaxLine is the size of the longest record.
const MaxLine = 64 << 20

var (
	// ErrLongLine reports a record of more than MaxLine bytes.
	ErrLongLine = fmt.Errorf("the line is longer than %d MiB, or has a quote that is never closed", MaxLine>>20)
	// ErrUnclosed reports text that ends inside a quoted field.
	ErrUnclosed = errors.New("a quote is never closed")
)

// A Style is a way to write a record.
type Style int

const (
	// Delimited has a delimiter between fields that may be quoted.
	Delimited Style = iota
	// Bars has a printed line between cells, and Fixed has each at its own offset.
	Bars
	Fixed
	// JSON has an object or an array on each line.
	JSON
	// Triples is N-Triples or N-Quads.
	Triples
	// Lines has one field, the line.
	Lines
)

// A Dialect is all that is needed to cut a file's records.
type Dialect struct {
	Style     Style
	Delimiter byte
	Comments  Comments
	// In a List, every field is a name, however many there are. With Flow, all but the
	// first are in brackets, as in YAML.
	List, Flow bool `json:",omitempty"`
	// Single lets ' quote a field too. Wrapped has brackets round a record, and Nested
	// makes the blanks inside brackets part of a field.
	Single, Wrapped, Nested bool `json:",omitempty"`
	// NoQuotes makes a quote an ordinary character.
	NoQuotes bool `json:",omitempty"`
	// Cut is set for text that ends where Whole said, and not at the end of its file.
	Cut bool `json:"-"`
	// Ruled has rules and footers, and Framed a bar at each end of a line.
	Ruled, Framed bool `json:",omitempty"`
	// Starts has the offset of each Fixed cell, and Keys the path of each field of JSON.
	Starts []int    `json:",omitempty"`
	Keys   []string `json:",omitempty"`
}

// HasMark reports whether fields can be empty, since something but blanks parts them.
func (d *Dialect) HasMark() bool { return d.Style != Delimited || d.Delimiter != Blanks }

// Multiline reports whether a quoted field may hold a line feed.
func (d *Dialect) Multiline() bool {
	return d.Style == Delimited && d.Delimiter != Blanks && !d.Single && !d.Wrapped
}

// A Kind says what a line is.
type Kind int

// The kinds of line. A Literal is a row whose object is a value, and so left empty.
const (
	Row Kind = iota
	Literal
	Blank
	Comment
	Rule
)

// A Splitter cuts records. All its text ends in a line feed.
type Splitter struct {
	Dialect
	Kind Kind
	// Fields are those of the last record, less empty ones at its end, which Width
	// counts. Their bytes stay valid as long as the text does.
	Fields [][]byte
	Width  int
	// Breaks counts the line feeds inside its fields.
	Breaks int
	// Others has the paths in an object that are not among the Keys.
	Others []string
	// quoted has a bit for each of the first fields that had quotes.
	quoted uint64
	places map[string]int
}

// Quoted reports whether a field had quotes. It knows only of the first 64.
func (s *Splitter) Quoted(field int) bool { return s.quoted>>uint(field)&1 != 0 }

var byteOrderMark = []byte("\ufeff")

// Next splits the first record of text and returns its size.
func (s *Splitter) Next(text []byte) (size int, err error) {
	s.Fields, s.Width, s.Breaks, s.quoted = s.Fields[:0], 0, 0, 0
	end := bytes.IndexByte(text, '\n')
	// Joined files have marks in the middle.
	line := bytes.TrimPrefix(text[:end], byteOrderMark)
	size = end + 1
	if s.Kind, err = s.kindOf(line); s.Kind != Row || err != nil {
		return size, err
	}
	if s.Multiline() {
		size, err = s.splitDelimited(text[end-len(line):])
		size += end - len(line)
		if size > end+1 {
			s.Breaks = bytes.Count(text[:size-1], []byte("\n"))
		}
	} else {
		err = s.splitLine(line)
	}
	s.Width = len(s.Fields)
	for s.HasMark() && len(s.Fields) > 0 && len(s.Fields[len(s.Fields)-1]) == 0 {
		s.Fields = s.Fields[:len(s.Fields)-1]
	}
	return size, err
}

func (s *Splitter) kindOf(line []byte) (Kind, error) {
	const ctrlZ = 0x1a // Old files end in one.
	text := trim(line)
	// Tabs by themselves are a row of empty fields, where tabs part them.
	if len(text) == 0 && s.Delimiter == '\t' && s.Style == Delimited && bytes.IndexByte(line, '\t') >= 0 {
		return Row, nil
	}
	if len(text) == 0 || len(text) == 1 && text[0] == ctrlZ {
		return Blank, nil
	}
	if s.Ruled && (IsRule(text) || IsFooter(text) || s.Style == Bars && !HasBar(text) && lastWords.Match(text)) {
		return Rule, checkFooter(text)
	}
	if comment, err := s.isComment(text); comment {
		return Comment, err
	}
	return Row, nil
}

func (s *Splitter) splitLine(line []byte) error {
	switch s.Style {
	case Bars:
		s.splitBars(line)
		return nil
	case Fixed:
		return s.splitFixed(line)
	case JSON:
		return s.splitJSON(line)
	case Triples:
		return s.splitTriple(line)
	case Lines:
		s.keepLine(line)
		return nil
	}
	if s.Flow {
		return s.splitFlow(line)
	}
	if s.Wrapped {
		line, _ = Unwrap(line)
	}
	if s.Delimiter == Blanks {
		return s.splitBlanks(line)
	}
	_, err := s.splitDelimited(append(bytes.Clone(line), '\n'))
	if errors.Is(err, ErrUnclosed) {
		return errors.New("a quote is not closed on its line")
	}
	return err
}

// Whole returns the size of the whole records that text starts with. With Cut set, those
// bytes give the same records by themselves as they do in the file.
func (d Dialect) Whole(text []byte) int {
	end := bytes.LastIndexByte(text, '\n') + 1
	if !d.Multiline() || d.NoQuotes || bytes.IndexByte(text[:end], '"') < 0 {
		return end
	}
	s := Splitter{Dialect: d}
	for at := 0; at < end; {
		size, err := s.Next(text[at:end])
		if errors.Is(err, ErrUnclosed) {
			return at
		}
		at += size
	}
	return end
}

// DelimiterName is how messages call a delimiter.
func DelimiterName(delimiter byte) string {
	if name, known := map[byte]string{Blanks: "spaces", '\t': "tabs", ',': "commas", ';': "semicolons", '|': "pipes", CtrlA: "Ctrl-A"}[delimiter]; known {
		return name
	}
	return strconv.QuoteRune(rune(delimiter))
}
