package table

import (
	"regexp"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/audit"
)

var (
	// kindName is the name of a column that gives each edge's relation, and kindValue is
	// a relation that shows such a column under any name.
	kindName  = regexp.MustCompile(`(?i)^(pred(icate)?|rel(ation(ship)?)?)[_ .]?(type|name|id)?$|^edge[_ .]?(type|label)$|:TYPE$`)
	kindValue = regexp.MustCompile(`(?i)^(is[-_ ]?a|part[-_ ]?of|.*subclass_?of|rdf:type)$`)
)

// findKinds has the kinds of edge counted, unless --where chooses among them.
func (g *guess) findKinds() error {
	if g.ListsVertices() || g.List {
		return nil
	}
	var found []int
	names, columns := g.withPartitions(g.Names)
	for i, name := range names {
		if kindName.MatchString(name) {
			found = append(found, columns[i])
		}
	}
	for i := range min(g.Most, maxTitle) {
		if i != g.Source && i != g.Target && slices.ContainsFunc(g.column(i).values, kindValue.MatchString) {
			found = append(found, i)
		}
	}
	// In a triple, it stands between the ends.
	middle := g.column(1)
	isBare := g.Names == nil && !middle.distinct() && !middle.every(isNumeral)
	if g.Source+g.Target == 2 && (isBare || slices.Contains([]string{"p", "property"}, strings.ToLower(g.nameOf(1)))) {
		found = append(found, 1)
	}
	found = slices.DeleteFunc(found, func(i int) bool { return i == g.Source || i == g.Target })
	if len(found) > 0 && !slices.ContainsFunc(g.Filters, func(f Filter) bool { return slices.Contains(found, f.Column) }) {
		g.Watches = append(g.Watches, Watch{Column: found[0], Sign: audit.Kind, Advice: g.argument(found[0])})
	}
	return nil
}
