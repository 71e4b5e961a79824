package record

import (
	"bytes"
	"errors"
)

// Comments says when # starts one. The zero value goes by what follows it.
type Comments string

// The user's answers. Spaced asks for a blank after the mark.
const (
	Always Comments = "yes"
	Never  Comments = "no"
	Spaced Comments = "spaced"
)

// ErrHash reports a # that could be either.
var ErrHash = errors.New("a # here may start a comment or a name: pass --comments yes, --comments no, or --comments spaced if only a # before a space starts one")

// IsSpaced reports whether a comment's mark stands by itself.
func IsSpaced(comment []byte) bool {
	comment = trim(bytes.TrimPrefix(comment, byteOrderMark))
	if len(comment) == 0 {
		return true
	}
	rest := bytes.TrimLeft(comment, string(comment[:1])+"-=")
	return len(rest) == 0 || isBlank(rest[0])
}

func (s *Splitter) isComment(line []byte) (bool, error) {
	if line[0] != '#' && line[0] != '%' && line[0] != '/' || s.Comments == Never {
		return false, nil
	}
	rest := line[1:]
	switch {
	case s.Style == Lines:
		return bytes.HasPrefix(line, []byte("# ")), nil
	case line[0] == '/':
		return bytes.HasPrefix(rest, []byte("/ ")), nil
	case s.Comments == Spaced:
		return IsSpaced(line), nil
	case s.Comments == Always, len(rest) == 0, rest[0] == ' ', rest[0] == line[0], rest[0] == '-', rest[0] == '=':
		return true, nil
	case line[0] == '%':
		return false, nil
	case !s.Multiline() || bytes.IndexByte(rest, s.Delimiter) < 0:
		return true, nil
	}
	return true, ErrHash
}

// endsFields reports whether the rest of a blank-separated line, which starts with #,
// is a comment.
func (s *Splitter) endsFields(rest []byte) (bool, error) {
	spaced := len(rest) == 1 || isBlank(rest[1])
	switch {
	case s.Comments == Never:
		return false, nil
	case s.Comments == Always || spaced:
		return true, nil
	case !s.List && len(s.Fields) >= 2:
		return true, nil
	case s.Comments == Spaced:
		return false, nil
	}
	// Where a name is due, #b could be one, whose own lines would be skipped.
	return true, ErrHash
}
