package table

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/record"
)

// A cell is one end of a row of the sample.
type cell struct {
	text   string
	quoted bool
	line   int64
}

// cells returns the sources and the targets that are not empty.
func (g *guess) cells() (sides [2][]cell) {
	for _, r := range g.body {
		add := func(side, i int, text string) {
			if text != "" {
				sides[side] = append(sides[side], cell{text, r.isQuoted(i), r.line})
			}
		}
		if !g.List {
			add(audit.Source, g.Source, r.field(g.Source))
			add(audit.Target, g.Target, r.field(g.Target))
			continue
		}
		add(audit.Source, 0, strings.TrimSuffix(r.field(0), ":"))
		for i := 1; i < len(r.fields); i++ {
			if i > 1 || !slices.Contains(arrows, r.fields[i]) {
				add(audit.Target, i, strings.TrimSuffix(r.fields[i], ","))
			}
		}
	}
	return sides
}

// findRules decides what the cells mean: which are lists, nulls and numbers.
func (g *guess) findRules() error {
	if g.isVertex != nil {
		return nil
	}
	sides := g.cells()
	if err := g.findLists(sides); err != nil {
		return err
	}
	var seen [2]audit.Auditor
	for side, cells := range sides {
		seen[side].Tier, seen[side].Null = audit.AmongNumbers, g.Rules.Null
		for _, c := range cells {
			for _, name := range g.items(nil, []byte(c.text)) {
				_, _ = seen[side].Name(name, side) // A bad name will come up again, with its line.
			}
		}
	}
	count := func(signs ...audit.Sign) int64 {
		return seen[audit.Source].Count(signs...) + seen[audit.Target].Count(signs...)
	}
	areCodes := count(audit.Word) == 0 && count(audit.Number, audit.Fraction, audit.Code, audit.Dotted) > 0
	areNumbers := areCodes && count(audit.Code, audit.Dotted) == count(audit.Rounded)
	g.findNulls(slices.Concat(sides[:]...), areCodes, areNumbers)
	// JSON's numbers have one spelling by now, so another is a string, and is a name of its own.
	if areNumbers && g.flags.IDs != Text && g.flags.IDs != Numbers && g.file.Kind != JSONLines {
		g.findNumbers(&seen[audit.Source], &seen[audit.Target])
	}
	if !g.Ruled && (len(g.Names) == 0 || g.Names[0] != "") {
		g.Rules.Trusted.Add(audit.Ellipsis)
	}
	return nil
}

func (g *guess) findNulls(cells []cell, areCodes, areNumbers bool) {
	isNull := func(c cell) bool { return audit.IsMarker(c.text, audit.InPrint) }
	switch {
	case len(g.Rules.Null) > 0:
	case areNumbers:
		g.Rules.Tier = audit.AmongNumbers
	case areCodes:
		g.Rules.Tier = audit.AmongCodes
	case g.Style == record.Delimited && every(cells, func(c cell) bool { return c.quoted || isNull(c) }) && slices.ContainsFunc(cells, func(c cell) bool { return c.quoted }):
		g.BareNulls = true
		if slices.ContainsFunc(cells, func(c cell) bool { return !c.quoted }) {
			g.Rules.Trusted.Add(audit.Marker)
		}
	default:
		g.Rules.Tier = audit.Anywhere
	}
}

// findNumbers is for ids that are all whole numbers, however spelt.
func (g *guess) findNumbers(sources, targets *audit.Auditor) {
	spelt := cmp.Or(sources.Seen[audit.Fraction].Text, targets.Seen[audit.Fraction].Text)
	_, spelling := audit.Whole([]byte(spelt))
	hasPlain := sources.Count(audit.Number)+targets.Count(audit.Number) > 0
	isUniform := func(a *audit.Auditor) bool { return a.Count(audit.Number) == 0 || a.Count(audit.Fraction) == 0 }
	joinsSpellings := func(r row) bool {
		u, v := []byte(r.field(g.Source)), []byte(r.field(g.Target))
		return string(u) != string(v) && string(audit.Respell(u)) == string(audit.Respell(v))
	}
	switch {
	case spelt == "" || spelling == audit.Exponent:
		g.Rules.Numbers = true
	case !hasPlain:
	case isUniform(sources) && isUniform(targets):
		// A data frame writes a column that has gaps in floating point.
		g.Rules.Numbers = true
		g.Rules.Trusted.Add(audit.RespeltGuess)
	case slices.ContainsFunc(g.body, joinsSpellings):
		g.Rules.Trusted.Add(audit.Fraction)
	default:
		g.Rules.Numbers = true
	}
}

// items appends the names in a cell.
func (l *Layout) items(names [][]byte, cell []byte) [][]byte {
	if l.Separator == 0 || l.OnlyBracketed && !record.IsBracketed(cell) {
		return append(names, cell)
	}
	// The first lists may have had one item each, and so not shown their separator.
	if l.OnlyBracketed && bytes.IndexByte(cell, ',') >= 0 {
		return record.Items(names, cell, ',')
	}
	return record.Items(names, cell, l.Separator)
}

// findLists looks for cells that name several vertices.
func (g *guess) findLists(sides [2][]cell) error {
	if g.flags.ListSeparator != "" || g.Nested || g.Flow || g.Style == record.Triples || g.ListsVertices() {
		if len(g.flags.ListSeparator) == 1 && !g.ListsVertices() {
			g.Separator = g.flags.ListSeparator[0]
		}
		return nil
	}
	// Hive parts the items of an array by Ctrl-B.
	if g.Delimiter == record.CtrlA && bytes.IndexByte(g.text(), '\x02') >= 0 {
		g.Separator = '\x02'
		return nil
	}
	for _, side := range []int{audit.Target, audit.Source} {
		cells, others := sides[side], sides[1-side]
		if g.findBracketedLists(cells, others) || g.findParents(cells, others) {
			g.Rules.Trusted.Add(audit.ListInSource, audit.ListInTarget)
			return nil
		}
		for _, separator := range []byte(",;| ") {
			if err := g.checkSeparator(separator, side, cells, others); err != nil {
				return err
			}
		}
	}
	return nil
}

// findBracketedLists recognises a column of [a, b] or {a,b} beside one of plain names.
func (g *guess) findBracketedLists(cells, others []cell) bool {
	isBracketed := func(c cell) bool { return record.IsBracketed([]byte(c.text)) }
	if !every(cells, func(c cell) bool { return isBracketed(c) || isMissing(c.text) }) || slices.ContainsFunc(others, isBracketed) {
		return false
	}
	separator := byte(',')
	if !slices.ContainsFunc(cells, func(c cell) bool { return strings.Contains(c.text, ",") }) && every(others, func(c cell) bool { return !strings.Contains(c.text, " ") }) {
		separator = ' ' // As NumPy prints an array.
	}
	known := textsOf(others)
	isObject := func(item []byte) bool { return g.Keys != nil && bytes.HasPrefix(item, []byte("{")) }
	isList := func(c cell) bool {
		items := record.Items(nil, []byte(c.text), separator)
		return isBracketed(c) && (len(items) != 1 || known[string(items[0])] || len(items[0]) != len(c.text)-2 || isInteger(string(items[0])) || isObject(items[0]))
	}
	if slices.ContainsFunc(cells, isList) {
		g.Separator, g.OnlyBracketed = separator, true
	}
	return g.OnlyBracketed
}

// findParents recognises git's %P beside its %H, even if the first rows have no merge.
func (g *guess) findParents(cells, others []cell) bool {
	areHashes := func(c cell) bool { return every(strings.Fields(c.text), isHash) }
	if g.HasMark() && every(others, func(c cell) bool { return isHash(c.text) }) && every(cells, areHashes) && slices.ContainsFunc(others, func(c cell) bool { return !isInteger(c.text) }) {
		g.Separator = ' '
	}
	return g.Separator != 0
}

func textsOf(cells []cell) map[string]bool {
	set := map[string]bool{}
	for _, c := range cells {
		set[c.text] = true
	}
	return set
}

var plural = regexp.MustCompile(`(?i)(ies|[^sui]s|children|depends[_ ]?on|list)$`)

// checkSeparator weighs a character that one side has and the other lacks.
func (g *guess) checkSeparator(separator byte, side int, cells, others []cell) error {
	holds := func(c cell) bool { return strings.IndexByte(c.text, separator) >= 0 && !audit.IsDOI([]byte(c.text)) }
	if !slices.ContainsFunc(cells, holds) || slices.ContainsFunc(others, holds) {
		return nil
	}
	if g.List && side == audit.Target && separator != ' ' && every(g.body, hasColon) {
		g.Separator = separator
		return nil
	}
	known, numbers := textsOf(slices.Concat(cells, others)), every(others, func(c cell) bool { return isInteger(c.text) })
	isKnown := func(item []byte) bool { return known[string(item)] || numbers && isInteger(string(item)) }
	var lists []cell
	all, some := 0, 0
	for _, c := range cells {
		items := record.Items(nil, []byte(c.text), separator)
		// Paris,_Texas is a name with its blank replaced.
		if !holds(c) || len(items) < 2 || len(items[1]) > 0 && items[1][0] == '_' {
			continue
		}
		lists = append(lists, c)
		if every(items, isKnown) {
			all++
		}
		if slices.ContainsFunc(items, isKnown) {
			some++
		}
	}
	column := []int{g.Source, g.Target}[side]
	isPlural := plural.MatchString(g.nameOf(column))
	isTight := separator != ' ' && 4*len(lists) >= len(cells) && every(lists, func(c cell) bool { return !strings.Contains(c.text, " ") })
	const doubt = "%s may be a list of vertices: %s"
	switch {
	case len(lists) == 0:
	case separator == ' ' && len(textsOf(others)) == 1 && len(others) > 1:
	// Such as "red wine" is a name in a graph that has red and wine.
	case 2*all > len(lists) && (separator != ' ' || every(others, func(c cell) bool { return strings.ContainsFunc(c.text, isDigit) })):
		return blame.At(lists[0].line, doubt, blame.Excerpt(decoded(lists[0].text)), audit.ListAdvice(separator))
	case isPlural || isTight || some > 0 && (separator != ' ' || side == audit.Target && 2*some > len(lists)):
		g.warn(lists[0].line, doubt, blame.Excerpt(decoded(lists[0].text)), audit.ListAdvice(separator))
	}
	if separator != ' ' {
		g.Rules.Trusted.Add(audit.ListInSource, audit.ListInTarget) // They have been weighed here.
	}
	return nil
}
