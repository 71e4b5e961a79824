package record

import (
	"bytes"
	"encoding/json"
	"errors"
	"strings"

	"github.com/tidwall/gjson"
)

// bracketed returns the size of the brackets that text starts with, and of what they
// hold. It is 0 if there are none, or if they are not closed.
func bracketed(text []byte) int {
	if len(text) == 0 || strings.IndexByte("([{", text[0]) < 0 {
		return 0
	}
	depth := 0
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '(', '[', '{':
			depth++
		case ')', ']', '}':
			depth--
		case '"', '\'':
			if strings.IndexByte("([{, ", text[i-1]) >= 0 {
				i += max(0, quotedItem(text[i:])-1)
			}
		}
		if depth == 0 {
			return i + 1
		}
	}
	return 0
}

// quotedItem returns the size of the quoted text that text starts with, in which a
// backslash escapes, as in JSON, Python and PostgreSQL's arrays. It is 0 if there is none.
func quotedItem(text []byte) int {
	if text[0] != '"' && text[0] != '\'' {
		return 0
	}
	for i := 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case text[0]:
			return i + 1
		}
	}
	return 0
}

// Unwrap takes the brackets from round a record that a program printed as a tuple, by
// itself or as one of a list. It reports whether there were any.
func Unwrap(line []byte) (inner []byte, wrapped bool) {
	text := bytes.TrimRight(trim(line), ",;")
	if bytes.HasPrefix(text, []byte("[(")) {
		text = text[1:]
	}
	if bytes.HasSuffix(text, []byte(")]")) && text[0] == '(' {
		text = text[:len(text)-1]
	}
	if len(text) == 0 || bracketed(text) != len(text) {
		return line, false
	}
	return text[1 : len(text)-1], true
}

// IsBracketed reports whether a cell is all in square or curly brackets, as a list is.
func IsBracketed(cell []byte) bool {
	return len(cell) > 0 && cell[0] != '(' && bracketed(cell) == len(cell) || string(cell) == "set()"
}

// Items appends the names that a cell lists. Brackets round it and quotes round an item
// are dropped, and a separator inside quotes or other brackets parts nothing.
func Items(items [][]byte, cell []byte, separator byte) [][]byte {
	if IsBracketed(cell) {
		cell = bytes.TrimPrefix(cell[:len(cell)-1], []byte("set"))[1:]
	}
	for cell = trim(cell); len(cell) > 0; cell = trim(cell) {
		size := quotedItem(cell)
		if size > 0 && (size == len(cell) || cell[size] == separator || isBlank(cell[size])) {
			items = append(items, unescape(cell[:size]))
			cell = bytes.TrimPrefix(trim(cell[size:]), []byte{separator})
			continue
		}
		size = itemSize(cell, separator)
		if item := trim(cell[:size]); len(item) > 0 {
			items = append(items, item)
		}
		cell = cell[min(size+1, len(cell)):]
	}
	return items
}

// itemSize finds the first separator outside brackets.
func itemSize(text []byte, separator byte) int {
	depth := 0
	for i, c := range text {
		switch {
		case c == separator && depth <= 0:
			return i
		case c == '(' || c == '[' || c == '{':
			depth++
		case c == ')' || c == ']' || c == '}':
			depth--
		}
	}
	return len(text)
}

var escapes = strings.NewReplacer(`\\`, `\`, `\'`, `'`, `\"`, `"`)

func unescape(quoted []byte) []byte {
	inner := quoted[1 : len(quoted)-1]
	if bytes.IndexByte(inner, '\\') < 0 {
		return inner
	}
	if json.Valid(quoted) {
		return []byte(gjson.ParseBytes(MarkSurrogates(quoted)).Str)
	}
	return []byte(escapes.Replace(string(inner)))
}

// splitFlow reads a line such as app: [lib, util].
func (s *Splitter) splitFlow(line []byte) error {
	head, list, found := bytes.Cut(line, []byte(" ["))
	if !found {
		return s.splitBlanks(line)
	}
	list = line[len(line)-len(list)-1:]
	size := bracketed(list)
	if rest := bytes.TrimLeft(list[size:], ", \t"); size == 0 || len(rest) > 0 && rest[0] != '#' {
		return errors.New("the list's bracket must close at the end of its line")
	}
	head = bytes.TrimSuffix(trim(head), []byte(":"))
	if head = trim(head); len(head) > 0 && quotedItem(head) == len(head) {
		head = unescape(head)
	}
	s.Fields = Items(append(s.Fields, head, []byte(":")), list[:size], ',')
	return nil
}
