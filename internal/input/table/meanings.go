package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/blame"
)

// A Watch is on a column that changes what its row means.
type Watch struct {
	Column int
	// Values, in any case, show the Sign. With none, every value but a null does.
	Values []string
	Sign   audit.Sign
	// Advice is for the user. For audit.Kind, it is what --where calls the column.
	Advice string
}

func (w *Watch) matches(value []byte) bool {
	if w.Values == nil {
		return !audit.IsMarker(value, audit.AmongCodes)
	}
	return slices.ContainsFunc(w.Values, func(v string) bool { return len(v) == len(value) && bytes.EqualFold(value, []byte(v)) })
}

var (
	yeses      = strings.Fields("1 true t yes y")
	noes       = strings.Fields("0 false f no n")
	undirected = strings.Fields("undirected mutual bidirectional both <-> <-->")
)

// A meaning has the names of such columns, without any "is", and the values that matter.
type meaning struct {
	names  string
	values []string
	sign   audit.Sign
}

var meanings = []meaning{
	{"directed", noes, audit.BothWays},
	{"undirected bidirectional mutual symmetric", yeses, audit.BothWays},
	{"type edgetype direction directionality dir", undirected[:1], audit.BothWays},
	{"direction directionality dir", undirected[1:], audit.BothWays},
	{"direction dir", strings.Fields("reverse reversed back backward backwards in incoming inbound <- <--"), audit.Turned},
	{"reversed reverse", yeses, audit.Turned},
	{"active enabled valid current", noes, audit.Inactive},
	{"inactive disabled deleted removed revoked obsolete retired negated", yeses, audit.Inactive},
	{"status state", strings.Fields("inactive disabled deleted removed revoked obsolete retired expired"), audit.Inactive},
	{"effect", []string{"deny"}, audit.Inactive},
	{"deletedat removedat revokedat", nil, audit.Inactive},
}

func (m meaning) isNamed(word string) bool {
	return slices.Contains(strings.Fields(m.names), strings.TrimPrefix(word, "is"))
}

func hasMeaning(key string) bool {
	word := strings.ReplaceAll(strings.ToLower(key), "_", "")
	return slices.ContainsFunc(meanings, func(m meaning) bool { return m.isNamed(word) })
}

// findMeanings looks for the columns that say more than which vertices a row joins.
func (g *guess) findMeanings() error {
	if g.ListsVertices() || g.List {
		return nil
	}
	names, columns := g.withPartitions(g.Names)
	for i, h := range headingsOf(names) {
		for _, m := range meanings {
			if m.isNamed(h.word) {
				g.watch(Watch{Column: columns[i], Values: m.values, Sign: m.sign})
			}
		}
	}
	all := headingsOf(g.Names)
	if last := len(all) - 1; last > 1 && g.isMeltedMatrix(last) {
		g.watch(Watch{Column: last, Values: []string{"0", "0.0", "false"}, Sign: audit.Inactive})
	}
	// Gephi's words need no header.
	for i := range min(g.Most, maxTitle) {
		if len(g.body) > 0 && isDirection(g.body[0].field(i)) && g.column(i).every(isDirection) {
			g.watch(Watch{Column: i, Values: undirected[:2], Sign: audit.BothWays})
		}
	}
	return g.findTypes(all)
}

// isMeltedMatrix reports a row for every pair, a vertex and itself included, with mostly zeros.
func (g *guess) isMeltedMatrix(column int) bool {
	zeros, loops := 0, 0
	for _, r := range g.body {
		if value := r.field(column); value == "0" || value == "0.0" || strings.EqualFold(value, "false") {
			zeros++
		}
		if r.field(g.Source) == r.field(g.Target) {
			loops++
		}
	}
	return 2*zeros >= len(g.body) && loops > 0 && loops >= min(len(g.column(g.Source).set), len(g.column(g.Target).set))-1
}

func isDirection(value string) bool {
	return slices.Contains([]string{"directed", "undirected", "mutual"}, strings.ToLower(value))
}

func (g *guess) watch(w Watch) {
	filtered := slices.ContainsFunc(g.Filters, func(f Filter) bool { return f.Column == w.Column })
	if w.Column == g.Source || w.Column == g.Target || filtered && w.Sign != audit.BothWays {
		return
	}
	switch w.Sign {
	case audit.Inactive:
		w.Advice = fmt.Sprintf("%s saying that it does not count, yet read as an edge: to leave such rows out, pass %s; to keep them, add a --where for their value too", g.columnName(w.Column), g.whereNot(w))
	case audit.Turned:
		w.Advice = fmt.Sprintf("%s saying that it points the other way, yet read as written: swap the ends of such rows, or leave them out with %s", g.columnName(w.Column), g.whereNot(w))
	}
	g.Watches = append(g.Watches, w)
}

// whereNot would keep the rows that a watch does not match.
func (g *guess) whereNot(w Watch) string {
	const most = 6
	others := map[string]bool{}
	for _, r := range g.body {
		if !w.matches([]byte(r.field(w.Column))) {
			others[decoded(r.field(w.Column))] = true
		}
	}
	if len(others) == 0 || len(others) > most || w.Column >= firstPartition {
		others = map[string]bool{"VALUE": true}
	}
	var flags []string
	for _, value := range slices.Sorted(maps.Keys(others)) {
		flags = append(flags, "--where "+blame.Argument(g.nameOf(w.Column)+"="+value))
	}
	return strings.Join(flags, " ")
}

// A Prefix is the type of an end: its Column's value, or else Text.
type Prefix struct {
	Column int
	Text   string
}

func (p Prefix) before(name []byte, fields [][]byte) []byte {
	return slices.Concat(field(fields, p.Column), []byte(p.Text), []byte(":"), name)
}

// typeOf finds an end's id space, or a column such as the start_vertex_type of start_id.
func typeOf(all []heading, end int) (p Prefix, found bool) {
	if end >= len(all) {
		return p, false
	}
	if space := idSpace.FindStringSubmatch(all[end].name); space != nil && strings.Contains(all[end].name, ":") {
		return Prefix{noColumn, space[1]}, true
	}
	at := slices.IndexFunc(all, func(h heading) bool {
		return len(h.parts) > 1 && len(all[end].parts) > 0 && h.parts[0] == all[end].parts[0] && h.name != all[end].name &&
			slices.Contains([]string{"type", "kind", "class", "table"}, h.parts[len(h.parts)-1])
	})
	return Prefix{Column: at}, at >= 0
}

const typedAdvice = "pass --ids typed to name each vertex TYPE:ID, or --ids text if an id is always one thing"

// findTypes checks that an id names one thing, where each end has a type.
func (g *guess) findTypes(all []heading) error {
	source, hasSource := typeOf(all, g.Source)
	target, hasTarget := typeOf(all, g.Target)
	switch {
	case g.flags.IDs == Typed && (!hasSource || !hasTarget):
		return errors.New("--ids typed needs a column for the type of each end, named as source_type is for source")
	case g.flags.IDs == Typed:
		g.Types = []Prefix{source, target}
	case g.flags.IDs != "":
	case source.Text != target.Text && !g.flags.chosen():
		return blame.At(max(1, g.Lines), "the ends are in two id spaces, (%s) and (%s), where one id may be two things: %s", source.Text, target.Text, typedAdvice)
	case hasSource && hasTarget && source.Text+target.Text == "":
		return g.checkTypes(source.Column, target.Column)
	}
	return nil
}

func (g *guess) checkTypes(sourceType, targetType int) error {
	const clash = "the id %s has the types %s and %s: " + typedAdvice
	numbers := g.column(g.Source).every(isInteger) || g.column(g.Target).every(isInteger)
	typeByID, types := map[string]string{}, map[string]bool{}
	for _, r := range g.body {
		for _, end := range [][2]int{{g.Source, sourceType}, {g.Target, targetType}} {
			id, is := r.field(end[0]), r.field(end[1])
			if isMissing(id) || is == "" {
				continue
			}
			was := cmp.Or(typeByID[id], is)
			if was != is && numbers {
				return blame.At(r.line, clash, blame.Excerpt(id), blame.Excerpt(was), blame.Excerpt(is))
			}
			if was != is {
				g.warn(r.line, clash, blame.Excerpt(id), blame.Excerpt(was), blame.Excerpt(is))
				return nil
			}
			typeByID[id], types[is] = is, true
		}
	}
	if numbers && len(types) > 1 && (!g.file.Whole || len(g.body) >= SampleRows-maxTitle) {
		g.warn(g.body[0].line, "the ends have several types, and two types may use the same id: %s", typedAdvice)
	}
	return nil
}
