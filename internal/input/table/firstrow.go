package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var columnWord = regexp.MustCompile(`^\pL[\pL_ .-]{2,}\d?$`)

// doubtFirstRow looks again at a first row that is taken as an edge. Only the whole
// graph can settle most of these doubts.
func (g *guess) doubtFirstRow() error {
	at := slices.IndexFunc(g.body, func(r row) bool { return len(r.fields) > 1 })
	if at < 0 || g.Names != nil && !g.Inherited || g.flags.Header != "" || g.ListsVertices() || g.List && hasColon(g.body[at]) {
		return nil
	}
	first, rest := g.body[at], g.body[at+1:]
	u, v := first.field(g.Source), first.field(g.Target)
	g.FirstLine = first.line
	if isInteger(u) && isInteger(v) {
		g.doubtNumbers(first, rest)
		return nil
	}
	if g.List && len(first.fields) > 2 {
		isOwn := func(name string) bool { return !occurs(name, rest) && !isMissing(name) && !g.isLikeRest(name, rest) }
		if len(rest) > 1 && (g.file.Whole || g.HasMark()) && every(first.fields, isOwn) {
			g.warn(first.line, "%v is read as a vertex and its successors, but its names are in no other row, so it may be a header: pass --header yes or --header no", first)
		}
		return nil
	}
	if u == v || isMissing(u) || isMissing(v) || isInteger(u) || isInteger(v) || g.column(g.Source).twice(u) || g.column(g.Target).twice(v) {
		return nil
	}
	g.FirstStops = len(rest) > 0 && (numbered.MatchString(u) && len(u) > 2 && numbered.MatchString(v) || g.HasMark() && columnWord.MatchString(u) && columnWord.MatchString(v))
	if g.FirstStops || !g.isLikeRest(u, rest) && !g.isLikeRest(v, rest) {
		g.First = []string{decoded(u), decoded(v)}
	}
	return nil
}

func (p *profile) twice(value string) bool {
	at := slices.Index(p.values, value)
	return at >= 0 && slices.Contains(p.values[at+1:], value)
}

// isLikeRest reports whether a name is built as ids are, and as no column's name is.
func (g *guess) isLikeRest(name string, rest []row) bool {
	const manyDigits = 3
	if len(name)-len(strings.Map(dropDigit, name)) >= manyDigits || resembles(name, rest, g.Source, g.Target) {
		return true
	}
	at := strings.IndexAny(name, "/@:")
	return at >= 0 && anyField(rest, func(f string) bool { return strings.IndexByte(f, name[at]) >= 0 })
}

func dropDigit(c rune) rune {
	if isDigit(c) {
		return -1
	}
	return c
}

// doubtNumbers knows two first rows that are no edge: the 0 and 1 that name a data frame's
// columns, and the number of vertices and of edges.
func (g *guess) doubtNumbers(first row, rest []row) {
	if (g.HasMark() || g.isIndented(first)) && len(rest) > 1 && numbersColumns(first.fields) && !occurs("0", endsOf(rest)) && !occurs("1", endsOf(rest)) && g.shared(0, 1) > 0 {
		g.warn(first.line, "%v is read as an edge, but may name the columns: pass --header yes or --header no", first)
	}
	vertices, _ := strconv.ParseInt(first.field(g.Source), 10, 64) // Too many digits give the largest number.
	edges, err := strconv.ParseInt(first.field(g.Target), 10, 64)
	// Matrix Market's size line counts the rows, the columns and the entries.
	if entries, bad := strconv.ParseInt(first.field(2), 10, 64); bad == nil && len(first.fields) == 3 && entries >= int64(len(rest)) {
		vertices, edges = max(vertices, edges), entries
	}
	if err != nil || edges < 2 || g.List {
		return
	}
	isWithin := func(name string) bool {
		id, err := strconv.ParseInt(name, 10, 64)
		return err == nil && id <= vertices
	}
	if every(rest, func(r row) bool { return isWithin(r.field(g.Source)) && isWithin(r.field(g.Target)) }) {
		g.Counted = edges + 1
	}
}
