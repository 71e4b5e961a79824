package record

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/reachlabel/reachlabel/internal/input/blame"
)

// TripleColumns names the fields of a triple, and of a quad.
var TripleColumns = []string{"subject", "predicate", "object", "graph"}

var namespaces = map[string]string{
	"rdf":  "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
	"rdfs": "http://www.w3.org/2000/01/rdf-schema#",
	"owl":  "http://www.w3.org/2002/07/owl#",
	"skos": "http://www.w3.org/2004/02/skos/core#",
}

// IRI returns the field that a user means by <IRI>, or by a name such as rdfs:subClassOf.
func IRI(text string) string {
	if strings.HasPrefix(text, "<") {
		return strings.Trim(text, "<>")
	}
	if prefix, rest, _ := strings.Cut(text, ":"); namespaces[prefix] != "" {
		return namespaces[prefix] + rest
	}
	return text
}

// splitTriple reads three or four terms and a full stop. It takes any text for an IRI, since
// public dumps have many that the grammar allows and that a parser of URLs refuses.
func (s *Splitter) splitTriple(line []byte) error {
	if !utf8.Valid(line) {
		return fmt.Errorf("N-Triples must be UTF-8, and %s is not: name its --encoding", blame.Excerpt(line))
	}
	// starts has the characters that each term may start with: of an IRI, a blank node or a literal.
	starts := [...]string{"<_", "<", `<_"`, "<_"}
	rest := trim(line)
	for len(rest) > 0 && len(s.Fields) < len(starts) && strings.IndexByte(starts[len(s.Fields)], rest[0]) >= 0 {
		name, size := term(rest)
		if size == 0 {
			break
		}
		if name == nil {
			s.Kind = Literal
		}
		s.Fields = append(s.Fields, name)
		rest = trim(rest[size:])
	}
	comment, ended := bytes.CutPrefix(rest, []byte("."))
	if comment = trim(comment); len(s.Fields) < 3 || !ended || len(comment) > 0 && comment[0] != '#' {
		return fmt.Errorf("%s is not a triple, from %s on", blame.Excerpt(line), blame.Excerpt(rest))
	}
	return nil
}

// term reads the term that text starts with. A literal has no name, and a bad term no size.
func term(text []byte) (name []byte, size int) {
	switch text[0] {
	case '<':
		return iri(text)
	case '_':
		size = wordSize(text)
		if size <= len("_:") || text[1] != ':' {
			return nil, 0
		}
		return text[:size], size
	}
	size = quotedItem(text)
	if datatype, typed := bytes.CutPrefix(text[size:], []byte("^^")); typed {
		_, more := iri(datatype)
		return nil, size + len("^^") + more
	}
	if bytes.HasPrefix(text[size:], []byte("@")) {
		size += wordSize(text[size:])
	}
	return nil, size
}

// wordSize finds the end of a blank node or a language tag, which does not end in a full stop.
func wordSize(text []byte) int {
	if end := bytes.IndexAny(text, " \t<\"#"); end >= 0 {
		text = text[:end]
	}
	return len(bytes.TrimRight(text, "."))
}

// iri drops the angle brackets, and undoes the escapes.
func iri(text []byte) (name []byte, size int) {
	name, _, closed := bytes.Cut(text, []byte(">"))
	if !closed || len(name) < 2 || name[0] != '<' || bytes.IndexByte(name[1:], '<') >= 0 {
		return nil, 0
	}
	name, size = name[1:], len(name)+1
	if bytes.IndexByte(name, '\\') < 0 {
		return name, size
	}
	// Go writes \u and \U as N-Triples does.
	plain, err := strconv.Unquote(`"` + string(name) + `"`)
	if err != nil {
		return nil, 0
	}
	return []byte(plain), size
}
