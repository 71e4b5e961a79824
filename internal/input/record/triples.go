package record

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"gonum.org/v1/gonum/graph/formats/rdf"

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

func (s *Splitter) splitTriple(line []byte) (err error) {
	// The library would make one name of two that differ in a bad byte.
	if !utf8.Valid(line) {
		return fmt.Errorf("N-Triples must be UTF-8, and %s is not: name its --encoding", blame.Excerpt(line))
	}
	defer func() {
		if p := recover(); p != nil { // The library panics on some escapes.
			err = fmt.Errorf("%s is not a triple: %v", blame.Excerpt(line), p)
		}
	}()
	statement, err := rdf.ParseNQuad(string(line))
	if err != nil {
		return fmt.Errorf("%s is not a triple: %.200s", blame.Excerpt(line), err.Error())
	}
	for _, term := range []rdf.Term{statement.Subject, statement.Predicate, statement.Object, statement.Label} {
		name := term.Value
		switch {
		case strings.HasPrefix(name, `"`):
			name, s.Kind = "", Literal
		case strings.Contains(name, `\`):
			if name, _, _, err = term.Parts(); err != nil {
				return err
			}
		case strings.HasPrefix(name, "<"):
			name = name[1 : len(name)-1]
		}
		s.Fields = append(s.Fields, []byte(name))
	}
	return nil
}
