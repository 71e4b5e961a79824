package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/blame"
)

// Columns says which fields of a row make its edge.
type Columns struct {
	Source, Target int
	Filters        []Filter
	Partitions     []Partition `json:",omitempty"`
}

// A Filter keeps the rows with one of some values in a column.
type Filter struct {
	Column int
	Values []string
}

// Keeps reports whether a row passes every filter.
func (c *Columns) Keeps(fields [][]byte) bool {
	return !slices.ContainsFunc(c.Filters, func(f Filter) bool { return f.match(c.cell(fields, f.Column)) < 0 })
}

// match returns the place of a row's value, or -1.
func (f Filter) match(cell []byte) int {
	value := audit.FromWestern(cell)
	return slices.IndexFunc(f.Values, func(v string) bool { return v == string(value) })
}

func field(fields [][]byte, i int) []byte {
	if uint(i) < uint(len(fields)) {
		return fields[i]
	}
	return nil
}

// Resolve picks the columns of a table with the given header, which may be nil.
func (o Options) Resolve(names []string) (Columns, error) {
	l, err := GuessTyped(File{}, Settings{Options: o}, names, nil)
	return l.Columns, err
}

// findColumns picks the ends and the filters.
func (g *guess) findColumns() error {
	g.Target = 1
	if g.List || len(g.rows)+len(g.Names) == 0 {
		return nil
	}
	if g.findVertexTable() {
		return nil
	}
	err := g.findEnds()
	if err == nil {
		err = g.applyFlags()
	}
	if err == nil {
		g.checkDirection()
	}
	if err == nil || errors.As(err, new(*blame.LineError)) || len(g.rows) == 0 {
		return err
	}
	return &blame.LineError{Line: g.rows[max(0, len(g.rows)-len(g.body)-1)].line, Err: err}
}

func (g *guess) findEnds() error {
	all := headingsOf(g.Names)
	found := ends(all)
	if len(found.columns) == 2 {
		g.Source, g.Target = found.columns[0], found.columns[1]
	}
	switch partitioned := g.partitionEnds(g.Names); {
	case partitioned != nil:
		g.Source, g.Target = partitioned[0], partitioned[1]
		g.doubtOwnEnds()
	case g.flags.Source != "" && g.flags.Target != "":
	case g.Inherited:
		g.Source, g.Target = g.file.Lead.Source, g.file.Lead.Target
	case len(found.columns) == 2 && g.flags.chosen():
	case len(found.columns) == 2 && g.mirrorsLead():
		g.Source, g.Target = g.Target, g.Source
	case len(found.columns) == 2 && found.parent >= 0:
		return g.findOwnColumn(found.parent)
	case len(found.columns) == 2:
		return g.checkRivals(all)
	case found.columns == nil && len(all) > 2 && all[0].name == "" && g.counts(0) && (g.anonymous || firstTwoAreEnds(all[1:]) && !attribute.MatchString(all[2].name)):
		g.Source, g.Target = 1, 2
	case len(all) > 2 && (found.columns != nil || !firstTwoAreEnds(all) && (!g.anonymous || all[0].name == "")):
		return g.whichTwo()
	default:
		g.doubtPartitions()
	}
	return nil
}

// checkDirection doubts a pair such as object and subject, which is read from left to right
// against its usual sense.
func (g *guess) checkDirection() {
	all := headingsOf([]string{g.nameOf(g.Source), g.nameOf(g.Target)})
	isBackwards := func(words [2]string) bool { return find(all[:1], words[1]) != nil && find(all[1:], words[0]) != nil }
	isDoubtful := slices.ContainsFunc(directedWords, isBackwards) || slices.Contains(dependencyWords, all[0].word)
	if isDoubtful && !g.flags.chosen() && !g.flags.Reversed {
		const doubt = "the edges go from %s to %s, in the order of the columns: for the other way, pass %s; for this way, %s"
		g.warn(max(1, g.Lines), doubt, g.columnName(g.Source), g.columnName(g.Target), g.columnFlags(g.Target, g.Source), g.columnFlags(g.Source, g.Target))
	}
}

// mirrorsLead reports an earlier file with the same two columns in the other order.
func (g *guess) mirrorsLead() bool {
	lead := g.file.Lead
	return lead != nil && !lead.ListsVertices() && lead.columnName(lead.Source) == g.columnName(g.Target) && lead.columnName(lead.Target) == g.columnName(g.Source)
}

// firstTwoAreEnds reports whether the other columns only describe an edge.
func firstTwoAreEnds(all []heading) bool {
	isAttribute := func(h heading) bool { return attribute.MatchString(h.name) }
	return len(all) == 2 || all[0].name != "" && all[0].word != "id" && !isAttribute(all[1]) && every(all[2:], isAttribute)
}

func (g *guess) whichTwo() error {
	hint := ""
	// The rows' own ids may share values with anything, so they come last.
	i, j, count := g.closestColumns(0)
	if count == 0 {
		i, j, count = g.closestColumns()
	}
	if count > 0 && !slices.Equal(g.column(i).values, g.column(j).values) {
		hint = fmt.Sprintf(" (%s and %s share values)", g.columnName(i), g.columnName(j))
	}
	const shown = 20
	names, _ := g.withPartitions(g.Names)
	return fmt.Errorf("which two of the columns %.60q are the ends of an edge? Pass --source-column and --target-column%s", names[:min(len(names), shown)], hint)
}

// closestColumns returns the two that share the most values, but for some.
func (g *guess) closestColumns(except ...int) (i, j, count int) {
	const most = 16
	width := len(g.Names)
	if len(g.body) > 0 {
		width = g.body[0].width
	}
	for b := range min(width, most) {
		for a := range b {
			if !slices.Contains(except, a) && !slices.Contains(except, b) && g.shared(a, b) > count {
				i, j, count = a, b, g.shared(a, b)
			}
		}
	}
	return i, j, count
}

// findOwnColumn makes sure that the parents are values of the other end's column.
func (g *guess) findOwnColumn(parent int) error {
	own := g.Source + g.Target - parent
	if len(g.Names) > 2 && g.flags.Null == nil && g.column(parent).set["0"] && !g.column(own).set["0"] && g.column(own).distinct() && !firstTwoAreEnds(headingsOf(g.Names)) {
		g.warn(g.Lines, "the parent 0 has no row, and is read as a vertex above every root: pass --null 0 if it means none, or --null ''")
	}
	if g.shared(g.Source, g.Target) > 0 {
		return nil
	}
	for i, name := range g.Names {
		if i != parent && name != "" && g.shared(i, parent) > 0 && !g.column(parent).every(isNumeral) {
			g.Source, g.Target = min(i, parent), max(i, parent)
			return nil
		}
	}
	if all := headingsOf(g.Names); !columnLike.MatchString(g.Names[own]) && !all[own].has("key") && !firstTwoAreEnds(all) {
		return g.whichTwo()
	}
	g.doubtOwnColumn(own, parent)
	return nil
}

// doubtOwnColumn is for parents that are no value of the other end's column. They may be
// values of another column of numbers, or may lie past the sample.
func (g *guess) doubtOwnColumn(own, parent int) {
	const doubt = "no value of %s is in %s: if the parents are values of another column, pass %s; if not, %s"
	parents, other := g.column(parent), -1
	for i := range g.Names {
		if i != parent && g.column(i).distinct() && g.shared(i, parent) > max(len(parents.set)/2, g.shared(other, parent)) {
			other = i
		}
	}
	advice := "--source-column and --target-column"
	if other >= 0 {
		advice = g.columnFlags(min(other, parent), max(other, parent))
	}
	isName := func(value string) bool { return !isNumeral(value) && !strings.ContainsAny(value, "[{,;| ") }
	ids := g.column(own)
	areUnlike := parents.every(isInteger) && ids.every(isName) || parents.every(isName) && ids.every(isInteger)
	if other >= 0 || areUnlike && len(parents.set) > 1 {
		g.warn(max(1, g.Lines), doubt, g.columnName(parent), g.columnName(own), advice, g.columnFlags(g.Source, g.Target))
	}
}

var date = regexp.MustCompile(`^(\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{4}|\d\d?:\d\d(:|$))`)

// checkRivals looks for other columns that may be the ends instead.
func (g *guess) checkRivals(all []heading) error {
	if len(all) < 4 || neo4jEnds(all) != nil {
		return nil
	}
	areTimes := func(i, j int) bool {
		isStart := all[i].word == "start" && all[j].word == "end" && g.column(i).every(isNumeral)
		return isStart || g.column(i).every(date.MatchString)
	}
	others := slices.Clone(all)
	others[g.Source], others[g.Target] = heading{}, heading{}
	rival := ends(others)
	i, j, count := g.closestColumns(g.Source, g.Target)
	if len(rival.columns) == 2 {
		i, j = rival.columns[0], rival.columns[1]
		count = g.shared(i, j)
	}
	linked, named := g.shared(g.Source, g.Target) > 0, len(rival.columns) == 2 && !areTimes(i, j)
	// Such as source_name and target_name only say more of the same ends.
	saysMore := func(column, end int) bool {
		return all[column].has(all[end].stem) || all[column].isLabel() && all[column].namesEnd()
	}
	if named && saysMore(i, g.Source) && saysMore(j, g.Target) {
		return nil
	}
	const doubt = "the ends of an edge may be %s and %s, or %s and %s: pass %s, or %s"
	both := []any{g.columnName(g.Source), g.columnName(g.Target), g.columnName(i), g.columnName(j), g.columnFlags(i, j), g.columnFlags(g.Source, g.Target)}
	suspect := areTimes(g.Source, g.Target)
	switch {
	case suspect && (named || count > 0 && (!linked || !g.column(i).every(isNumeral))), named && !linked && count > 0:
		return fmt.Errorf(doubt, both...)
	case named && rival.sure && count > 0:
		g.warn(g.Lines, doubt, both...)
	case g.column(g.Source).every(date.MatchString):
		return g.whichTwo()
	}
	return nil
}
