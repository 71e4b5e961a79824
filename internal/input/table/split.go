// Package table reads text that has a record a line: edge lists, CSV and its
// kin, and adjacency lists. Where a file can be read in two ways it stops, and
// names the flag that settles it.
package table

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"unicode/utf8"
)

// Blanks is the delimiter that stands for any run of spaces and tabs.
const Blanks = ' '

// The limits on a record and on a name.
const (
	MaxLine = 64 << 20
	MaxName = 64 << 10
)

// ErrLongLine reports a record of more than MaxLine bytes.
var ErrLongLine = fmt.Errorf("the line is longer than %d MiB, or has a quote that is never closed", MaxLine>>20)

var (
	// ErrUnclosed reports text that ends inside a quoted field.
	ErrUnclosed = errors.New("a quote is never closed")
	errHash     = errors.New("a # here may start a comment or a name: pass --comments yes or --comments no")
)

// A Choice is a question that the user may have settled.
type Choice string

// The answers. The zero value leaves it to the file.
const (
	Yes Choice = "yes"
	No  Choice = "no"
)

// A splitter cuts records into fields. All its text ends in a line feed.
type splitter struct {
	delimiter byte
	comments  Choice
	// In a list, every field is a name, however many there are.
	list   bool
	fields [][]byte
}

var byteOrderMark = []byte("\ufeff")

// next splits the first record of text and returns its size. A blank line or a
// comment has no fields. Empty fields at the end are dropped.
func (s *splitter) next(text []byte) (size int, err error) {
	s.fields = s.fields[:0]
	end := bytes.IndexByte(text, '\n')
	// Joined files have marks in the middle, and old ones end in Ctrl-Z.
	line := bytes.TrimPrefix(text[:end], byteOrderMark)
	if start := trim(line); len(start) == 0 || len(start) == 1 && start[0] == 0x1a {
		return end + 1, nil
	} else if comment, err := s.isComment(start); comment || err != nil {
		return end + 1, err
	}
	if s.delimiter == Blanks {
		return end + 1, s.splitBlanks(line)
	}
	size, err = s.splitDelimited(text[end-len(line):])
	for len(s.fields) > 0 && len(s.fields[len(s.fields)-1]) == 0 {
		s.fields = s.fields[:len(s.fields)-1]
	}
	return end - len(line) + size, err
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

// plainPrefix passes over whole words of ASCII with no blank or control character.
// Subtracting '!' from a byte below it borrows, which sets its high bit.
func plainPrefix(text []byte) (size int) {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	for ; size+8 <= len(text); size += 8 {
		if word := binary.LittleEndian.Uint64(text[size:]); (word|(word-'!'*ones))&highs != 0 {
			break
		}
	}
	return size
}

// trim drops blanks and no-break spaces from both ends.
func trim(b []byte) []byte {
	if len(b) > 0 && b[0]-'!' < 0x80-'!' && b[len(b)-1]-'!' < 0x80-'!' {
		return b
	}
	return bytes.Trim(b, " \t\u00a0")
}

func (s *splitter) isComment(line []byte) (bool, error) {
	if s.comments == No || line[0] != '#' && line[0] != '%' && line[0] != '/' {
		return false, nil
	}
	rest := line[1:]
	if line[0] == '/' {
		return bytes.HasPrefix(rest, []byte("/ ")), nil
	}
	switch {
	case s.comments == Yes, len(rest) == 0, rest[0] == ' ', rest[0] == line[0], rest[0] == '-', rest[0] == '=':
		return true, nil
	case line[0] == '%':
		return false, nil
	case s.delimiter == Blanks || bytes.IndexByte(rest, s.delimiter) < 0:
		return true, nil
	}
	return true, errHash
}

func (s *splitter) splitBlanks(line []byte) error {
	for i := 0; i < len(line); {
		c := line[i]
		if isBlank(c) {
			i++
			continue
		}
		if c == '#' && s.comments != No {
			// Where a name is due, #b could be one, whose own lines would be skipped.
			if due := s.list || len(s.fields) < 2; due && s.comments != Yes && i+1 < len(line) && !isBlank(line[i+1]) {
				return errHash
			}
			return nil
		}
		if c == '{' && !s.list && len(s.fields) == 2 && bytes.HasSuffix(trim(line), []byte("}")) {
			return nil // NetworkX writes each edge's attributes so.
		}
		if c == '"' {
			if field, size := unquote(line[i:]); size > 0 && (i+size == len(line) || isBlank(line[i+size])) {
				s.fields, i = append(s.fields, field), i+size
				continue
			}
		}
		begin := i
		i += plainPrefix(line[i:])
		for i < len(line) && !isBlank(line[i]) {
			i++
		}
		if field := trim(line[begin:i]); len(field) > 0 {
			s.fields = append(s.fields, field)
		}
	}
	return nil
}

func (s *splitter) splitDelimited(text []byte) (size int, err error) {
	padding := func(i int) int {
		for isBlank(text[i]) && text[i] != s.delimiter {
			i++
		}
		return i
	}
	for i := 0; ; i++ {
		i = padding(i)
		begin := i
		var field []byte
		if text[i] == '"' {
			quoted, length := unquote(text[i:])
			if length == 0 {
				return len(text), ErrUnclosed
			}
			if after := padding(i + length); text[after] == s.delimiter || text[after] == '\n' {
				field, i = quoted, after
			} else if s.delimiter != '\t' { // Tab-separated files seldom quote, so there it is text.
				return i + length + bytes.IndexByte(text[i+length:], '\n') + 1, errors.New(`there is text after a closing quote; a quote inside a field is written ""`)
			}
		}
		if i == begin {
			for text[i] != s.delimiter && text[i] != '\n' {
				i++
			}
			field = trim(text[begin:i])
		}
		s.fields = append(s.fields, field)
		if text[i] == '\n' {
			return i + 1, nil
		}
	}
}

// unquote reads the quoted field that text starts with. Its size is 0 if the
// quote is never closed.
func unquote(text []byte) (field []byte, size int) {
	for i, doubled := 1, false; ; i, doubled = i+1, true {
		next := bytes.IndexByte(text[i:], '"')
		if next < 0 {
			return nil, 0
		}
		i += next + 1
		if i == len(text) || text[i] != '"' {
			field = text[1 : i-1]
			if doubled {
				field = bytes.ReplaceAll(field, []byte(`""`), []byte(`"`))
			}
			return field, i
		}
	}
}

// CheckName refuses what cannot be a vertex's name: every name has to fit on a
// line, and in JSON.
func CheckName(name []byte) error {
	var high byte
	for _, c := range name[plainPrefix(name):] {
		high |= c
		if c < ' ' && c != '\t' {
			return fmt.Errorf("the name %s has the control character 0x%02x; if this is text, name its --encoding", Excerpt(name), c)
		}
	}
	switch {
	case len(name) == 0:
		return errors.New("a vertex has an empty name")
	case len(name) > MaxName:
		return fmt.Errorf("the name %s is longer than %d KiB", Excerpt(name), MaxName>>10)
	case high >= utf8.RuneSelf && !utf8.Valid(name):
		return fmt.Errorf("the name %s is not UTF-8: name the file's encoding, such as --encoding windows-1252", Excerpt(name))
	}
	return nil
}

// Excerpt quotes the start of some text for a message.
func Excerpt(text []byte) string {
	const limit = 60
	if len(text) > limit {
		return fmt.Sprintf("%q...", text[:limit])
	}
	return fmt.Sprintf("%q", text)
}

// A LineError is a fault at a line, counted from 1.
type LineError struct {
	Line int64
	Err  error
}

func (e *LineError) Error() string { return fmt.Sprintf("%d: %v", e.Line, e.Err) }
func (e *LineError) Unwrap() error { return e.Err }

// An InputError is a fault of a named input, at a line unless that is 0.
type InputError struct {
	Name string
	Line int64
	Err  error
}

func (e *InputError) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", e.Name, e.Err)
	}
	return fmt.Sprintf("%s:%d: %v", e.Name, e.Line, e.Err)
}

func (e *InputError) Unwrap() error { return e.Err }

// Named makes an InputError of an error that is not one yet.
func Named(name string, err error) error {
	if err == nil || errors.As(err, new(*InputError)) {
		return err
	}
	if at, ok := errors.AsType[*LineError](err); ok {
		return &InputError{name, at.Line, at.Err}
	}
	return &InputError{Name: name, Err: err}
}
