package record

import (
	"bytes"
	"encoding/binary"
	"errors"
)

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

func (s *Splitter) isQuote(c byte) bool {
	return (c == '"' || c == '\'' && s.Single) && !s.NoQuotes
}

// seldomQuotes reports a delimiter whose files hardly use quotes. There, a quote at the
// start of a field is text unless the next one ends a field.
func (s *Splitter) seldomQuotes() bool { return s.Delimiter == '\t' || s.Delimiter == CtrlA }

func (s *Splitter) addQuoted(field []byte) {
	s.quoted |= 1 << len(s.Fields)
	s.Fields = append(s.Fields, field)
}

func (s *Splitter) splitBlanks(line []byte) error {
	for i := 0; i < len(line); {
		c := line[i]
		if isBlank(c) {
			i++
			continue
		}
		if c == '#' {
			if comment, err := s.endsFields(line[i:]); comment {
				return err
			}
		}
		if c == '{' && !s.List && len(s.Fields) == 2 && bytes.HasSuffix(trim(line), []byte("}")) {
			return nil // NetworkX writes each edge's attributes so.
		}
		if s.isQuote(c) {
			if field, size := unquote(line[i:]); size > 0 && (i+size == len(line) || isBlank(line[i+size])) {
				s.addQuoted(field)
				i += size
				continue
			}
		}
		begin := i
		if s.Nested {
			i += bracketed(line[i:])
		}
		i += plainPrefix(line[i:])
		for i < len(line) && !isBlank(line[i]) {
			i++
		}
		if field := trim(line[begin:i]); len(field) > 0 {
			s.Fields = append(s.Fields, field)
		}
	}
	return nil
}

// ErrAfterQuote reports a quoted field that goes on after its quotes.
var ErrAfterQuote = errors.New(`there is text after a closing quote; a quote inside a field is written ""`)

func (s *Splitter) splitDelimited(text []byte) (size int, err error) {
	padding := func(i int) int {
		for isBlank(text[i]) && text[i] != s.Delimiter {
			i++
		}
		return i
	}
	for i := 0; ; i++ {
		i = padding(i)
		begin := i
		if s.isQuote(text[i]) {
			field, length := unquote(text[i:])
			switch after := padding(i + length); {
			case length == 0 && s.Cut && s.Multiline() && s.seldomQuotes():
				// Whole saw the next quote, past the cut, and it did not end a field.
			case length == 0:
				return len(text), ErrUnclosed
			case text[after] == s.Delimiter || text[after] == '\n':
				s.addQuoted(field)
				i = after
			case !s.seldomQuotes():
				return i + length + bytes.IndexByte(text[i+length:], '\n') + 1, ErrAfterQuote
			}
		} else if text[i] == '{' && len(s.Fields) == 2 && isPythonDict(text[i:]) {
			// NetworkX writes an edge's attributes without quotes, whatever the delimiter.
			i += bytes.IndexByte(text[i:], '\n')
			s.Fields = append(s.Fields, trim(text[begin:i]))
		}
		if i == begin {
			for text[i] != s.Delimiter && text[i] != '\n' {
				i++
			}
			s.Fields = append(s.Fields, trim(text[begin:i]))
		}
		if text[i] == '\n' {
			return i + 1, nil
		}
	}
}

// isPythonDict reports whether the rest of a line is one dict, such as {'w': 1, 'c': 2}.
func isPythonDict(text []byte) bool {
	line := trim(text[:bytes.IndexByte(text, '\n')])
	return bytes.HasPrefix(line, []byte("{'")) && bytes.Contains(line, []byte("': ")) && bracketed(line) == len(line)
}

// keepLine makes one field of a line, which may be in quotes.
func (s *Splitter) keepLine(line []byte) {
	line = bytes.TrimSpace(line)
	if len(line) > 2 && line[0] == '"' && line[len(line)-1] == '"' && !s.NoQuotes {
		s.addQuoted(bytes.ReplaceAll(line[1:len(line)-1], []byte(`""`), []byte(`"`)))
	} else if string(line) == `""` && !s.NoQuotes {
		s.addQuoted(nil)
	} else {
		s.Fields = append(s.Fields, line)
	}
}

// unquote reads the quoted field that text starts with. Its size is 0 if the
// quote is never closed.
func unquote(text []byte) (field []byte, size int) {
	mark := text[0]
	for i, doubled := 1, false; ; i, doubled = i+1, true {
		next := bytes.IndexByte(text[i:], mark)
		if next < 0 {
			return nil, 0
		}
		i += next + 1
		if i == len(text) || text[i] != mark {
			field = text[1 : i-1]
			if doubled {
				field = bytes.ReplaceAll(field, []byte{mark, mark}, []byte{mark})
			}
			return field, i
		}
	}
}
