package formats

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/blame"
)

// An ontology is an OBO file. An edge leads from a term to a more general one.
type ontology struct {
	*document
	terms []*term
	// term is the one being read, and nil in any other kind of stanza.
	term      *term
	namespace string
	// conditional counts the links that hold only of some of a term's instances.
	conditional int
	// denied counts those whose cardinality says that there may be no such link.
	denied int
}

type term struct {
	line  int64
	tags  map[string]string
	links []link
}

type link struct {
	relation, to string
	line         int64
}

// relationNames are what --where may call a link's relation.
var relationNames = []string{"relation", "relationship", "predicate", "type"}

func (l *Loader) readOBO(_ context.Context, in *input) (string, error) {
	o := ontology{document: l.newDocument()}
	if err := l.eachLine(in.text, o.line, nil); err != nil {
		return "", err
	}
	obsolete := map[string]bool{}
	for _, t := range o.terms {
		if t.tags["id"] == "" {
			return "", blame.At(t.line, "a term needs an id")
		}
		if t.tags["is_obsolete"] == "true" {
			obsolete[t.tags["id"]] = true
		}
	}
	others, err := o.addTerms(obsolete)
	how := "OBO" + leftOut(len(obsolete), "obsolete term", "") + leftOut(o.conditional, "conditional link", "") + leftOut(o.denied, "link", " of cardinality 0") +
		leftOut(others, "link", " other than is_a (--where relation=NAME chooses)")
	return how + o.named(), cmp.Or(err, o.finish())
}

func (o *ontology) line(text []byte) error {
	text = bytes.TrimSpace(text)
	if len(text) == 0 || text[0] == '!' {
		return nil
	}
	if text[0] == '[' {
		o.term = nil
		if bytes.HasPrefix(text, []byte("[Term]")) {
			o.term = &term{line: o.audit.Line, tags: map[string]string{}}
			o.terms = append(o.terms, o.term)
		}
		return nil
	}
	tag, rest, found := strings.Cut(string(text), ":")
	if !found {
		return fmt.Errorf(`expected "tag: value", found %s`, blame.Excerpt(text))
	}
	value, qualifiers := oboValue(rest)
	switch {
	case o.term == nil && tag == "default-namespace":
		o.namespace = oboText(value)
	case o.term == nil:
	// A term is below each class that it is an intersection of. One word is such a class, and two are a relationship.
	case tag == "is_a" || tag == "intersection_of" && len(strings.Fields(value)) == 1:
		return o.addLink("is_a "+value, qualifiers)
	case tag == "union_of" || tag == "equivalent_to":
		return o.addLink(tag+" "+value, qualifiers)
	case tag == "relationship" || tag == "intersection_of":
		return o.addLink(value, qualifiers)
	case tag == "id" && o.term.tags[tag] != "":
		return errors.New("a second id: a line [Term] is missing above it")
	case slices.Contains([]string{"id", "name", "namespace", "is_obsolete", o.NameAttribute}, tag) || o.Where[tag] != nil:
		o.term.tags[tag] = oboText(value)
	}
	return nil
}

// oboValue parts a value from its {qualifiers} and its ! comment.
func oboValue(text string) (value, qualifiers string) {
	for i := 0; i < len(text); i++ {
		c := text[i]
		startsWord := i == 0 || text[i-1] == ' ' || text[i-1] == '\t'
		if c == '!' && startsWord || c == '{' && startsWord && strings.Contains(text[i:], "=") {
			return strings.TrimSpace(text[:i]), text[i:]
		}
		if c == '\\' {
			i++
		}
	}
	return strings.TrimSpace(text), ""
}

var (
	oboEscape     = regexp.MustCompile(`\\.`)
	oboBlanks     = map[string]string{`\W`: " ", `\t`: "\t", `\n`: "\n"}
	noCardinality = regexp.MustCompile(`^\{[^}]*\b(c|maxC|minC)ardinality="?0\b`)
)

// oboText undoes the escapes of a value.
func oboText(value string) string {
	return oboEscape.ReplaceAllStringFunc(value, func(escape string) string { return cmp.Or(oboBlanks[escape], escape[1:]) })
}

func (o *ontology) addLink(value, qualifiers string) error {
	words := strings.Fields(value)
	if len(words) < 2 {
		return errors.New("a link needs a relation and a term")
	}
	if strings.Contains(qualifiers, "gci_relation=") {
		o.conditional++
		return nil
	}
	if noCardinality.MatchString(qualifiers) {
		o.denied++
		return nil
	}
	to, _, _ := strings.Cut(words[1], "!")
	to, _, _ = strings.Cut(to, "{")
	o.term.links = append(o.term.links, link{oboText(words[0]), oboText(to), o.audit.Line})
	return nil
}

// addTerms returns the number of links that no flag asked for.
func (o *ontology) addTerms(obsolete map[string]bool) (others int, err error) {
	chosen := slices.ContainsFunc(relationNames, func(name string) bool { return o.Where[name] != nil })
	for _, t := range o.terms {
		id := t.tags["id"]
		if obsolete[id] {
			continue
		}
		t.tags["namespace"] = cmp.Or(t.tags["namespace"], o.namespace)
		for tag, value := range t.tags {
			o.describe(id, tag, value)
		}
		o.audit.Line = t.line
		err = cmp.Or(err, o.vertex(id))
		for _, k := range t.links {
			o.audit.Line = k.line
			if !chosen && k.relation != "is_a" {
				others++
			} else if !obsolete[k.to] && o.keep(t.attributes(k)) {
				err = cmp.Or(err, o.edge(id, k.to, false))
			}
		}
	}
	return others, err
}

func (t *term) attributes(k link) func(name string) string {
	return func(name string) string {
		if slices.Contains(relationNames, name) {
			return k.relation
		}
		return t.tags[name]
	}
}
