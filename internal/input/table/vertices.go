package table

import (
	"bytes"
	"math"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/record"
)

var (
	nodesName = regexp.MustCompile(`(?i)(^|[^a-z])(nodes?|vertices|vertex|verts|node_?list)([^a-z]|$)`)
	edgesName = regexp.MustCompile(`(?i)edge|link|rel|pair|arc|node.*node|\d[^a-z]*nodes`)
	factsName = regexp.MustCompile(`(?i)(^|[^a-z])(labels|names|features|attributes|communities|cmty)([^a-z]|$)`)
	// nodesFolder may have partitions below it.
	nodesFolder = regexp.MustCompile(`(^|/)(nodes|vertices)(/[^/]+=[^/]*)*$`)
	// loneHeader is what a column of names may be called.
	loneHeader = regexp.MustCompile(`(?i)^(x|0|v1|value|label|key|package|module|term|item|(\w+[_ .])?(ids?|names?|nodes?|vertex|vertices))$`)
)

// idColumn returns the column that names a table's vertices, or -1.
func idColumn(all []heading) int {
	for _, isID := range []func(heading) bool{
		func(h heading) bool { return strings.Contains(strings.ToUpper(h.name), ":ID") },
		func(h heading) bool { return slices.Contains(idWords, h.word) },
		func(h heading) bool { return h.word == "name" },
	} {
		if at := slices.IndexFunc(all, isID); at >= 0 {
			return at
		}
	}
	return -1
}

// describesVertices recognises a header such as Gephi's Id and Label.
func describesVertices(all []heading) bool {
	id := idColumn(all)
	if id < 0 || ends(all).columns != nil {
		return false
	}
	isLabel := func(h heading) bool { return slices.Contains([]string{"label", "name", "title"}, h.word) }
	return strings.Contains(all[id].name, ":") || all[id].word != "name" && slices.ContainsFunc(all, isLabel)
}

// findVertexTable recognises the table of nodes that comes with a table of edges.
func (g *guess) findVertexTable() bool {
	if g.Inherited && g.file.Lead.ListsVertices() {
		g.Source, g.Target = g.file.Lead.Source, noColumn
		return true
	}
	all := headingsOf(g.Names)
	base := path.Base(g.file.Name)
	isNodes := nodesName.MatchString(base) || nodesFolder.MatchString(path.Dir(g.file.Name))
	byName := g.file.Several && isNodes && !edgesName.MatchString(base)
	if g.file.Several && factsName.MatchString(base) && !edgesName.MatchString(base) && ends(all).columns == nil && !g.flags.chosen() {
		g.warn(1, "the file's name suggests a table of vertices, but it is read as edges: give only the files that belong, or name their columns")
	}
	if !byName && !describesVertices(all) || ends(all).columns != nil || g.partitionEnds(g.Names) != nil || g.isVertex != nil && !byName {
		return false
	}
	if g.flags.chosen() && (!g.file.Several || g.namesFlags(g.Names) || !byName && isInteger(g.flags.Source+g.flags.Target)) {
		return false
	}
	id := max(0, idColumn(all))
	if !g.column(id).distinct() || g.refersTo(id) {
		return false
	}
	g.Source, g.Target = id, noColumn
	g.Rules.Trusted.Add(audit.ListInSource)
	g.sameAsLine()
	if hasMore := len(g.body) > 0 && g.body[0].width > 1; hasMore && (!byName || g.Names == nil) {
		g.warn(g.body[0].line, "the file is read as a list of vertices, from its %s: if it has edges, pass --source-column and --target-column", g.columnName(id))
	}
	return true
}

// refersTo reports whether another column has a column's values, in other rows, as edges would.
func (g *guess) refersTo(id int) bool {
	const most = 16
	for i := range min(most, max(2, len(g.Names))) {
		isCopy := every(g.body, func(r row) bool { return r.field(i) == r.field(id) })
		isAttribute := i < len(g.Names) && g.column(i).every(isNumeral) && !columnLike.MatchString(g.Names[i]) && len(g.Names) > 2
		if !isCopy && !isAttribute && g.shared(id, i) > 0 {
			return true
		}
	}
	return false
}

// sameAsLine takes each line whole, if blanks do not part them evenly.
func (g *guess) sameAsLine() {
	if g.Names == nil && !g.HasMark() && !every(g.body, func(r row) bool { return r.width == g.body[0].width && r.width > 1 }) {
		g.takeLines()
	}
}

// findVertices reads a file that was given as a list of vertices.
func (g *guess) findVertices() error {
	g.Target, g.Least, g.Most = noColumn, 1, math.MaxInt
	g.Rules.Trusted.Add(audit.ListInSource)
	if first := g.linesOnly(1); g.isVertex != nil && len(first) > 0 && g.isVertex(first[0].field(0)) {
		g.takeLines()
		return nil
	}
	if QuestionsKind(g.text()) == JSONLines {
		g.Style, g.Keys = record.JSON, g.jsonKeys()
		g.Names, g.Source = g.Keys, max(0, idColumn(headingsOf(g.Keys)))
		g.take(g.read(g.Dialect))
		return nil
	}
	if g.findPrinted() {
		g.take(g.read(g.Dialect))
		g.takeIDColumn(slices.IndexFunc(g.rows, func(r row) bool { return r.line == g.ruled }))
		return nil
	}
	for _, delimiter := range []byte("\t,;") {
		d := record.Dialect{Delimiter: delimiter, Comments: record.Spaced, Ruled: g.Ruled}
		rows := g.sample(d, SampleRows)
		if !every(rows, func(r row) bool { return r.err == nil && r.width > 1 && r.width == rows[0].width }) {
			continue
		}
		if names := rows[0].fields; idColumn(headingsOf(names)) >= 0 || names[0] == "" && len(names) == 2 {
			g.take(reading{Dialect: d, rows: rows})
			g.takeIDColumn(0)
			return nil
		}
		if delimiter == '\t' || !bytes.Contains(g.text(), []byte{delimiter, ' '}) || every(rows, func(r row) bool { return isInteger(r.field(0)) }) {
			g.warn(rows[0].line, "each line is read as one name, though the file looks like a table: keep one column, or call it id in a header")
		}
		break
	}
	g.takeLines()
	return nil
}

func (g *guess) takeIDColumn(header int) {
	if header < 0 {
		return
	}
	g.passHeader(header)
	g.setNames(g.rows[header].fields)
	g.Source = idColumn(headingsOf(g.Names))
	if g.Source < 0 {
		g.Source = max(0, slices.IndexFunc(g.Names, func(name string) bool { return name != "" }))
	}
}

func (g *guess) linesOnly(limit int) []row {
	return g.sample(record.Dialect{Style: record.Lines, Comments: g.Comments, Ruled: g.Ruled}, limit)
}

// takeLines makes a name of each line but a header.
func (g *guess) takeLines() {
	rows := g.linesOnly(SampleRows)
	g.take(reading{Dialect: record.Dialect{Style: record.Lines, Comments: g.Comments, Ruled: g.Ruled}, rows: rows})
	clear(g.profiles)
	if len(rows) < 2 || g.isVertex != nil && g.isVertex(rows[0].field(0)) {
		return
	}
	first := rows[0].field(0)
	areCodes := every(rows[1:], func(r row) bool { return isMissing(r.field(0)) || strings.ContainsFunc(r.field(0), isDigit) })
	switch {
	case rows[0].line == g.ruled:
		g.passHeader(0)
	case !loneHeader.MatchString(first) || resembles(first, rows[1:], 0):
	case areCodes || g.isVertex != nil:
		g.passHeader(0)
	default:
		g.warn(rows[0].line, "%v is read as a vertex, but may be a header: if it is, delete the line", rows[0])
	}
}
