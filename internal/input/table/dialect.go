package table

import (
	"bytes"
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/record"
)

// findDialect finds how records are written, and takes the sample.
func (g *guess) findDialect() error {
	switch {
	case g.file.Kind == Triples:
		g.Style, g.Comments = record.Triples, record.Always
		g.Rules = g.flags.WholeRules()
		if g.file.Several && g.flags.IDs != Text && bytes.Contains(g.text(), []byte("\n_:")) {
			g.warn(1, "blank nodes with one label are one vertex, in whichever file: pass --ids text if the files are parts of one document")
		}
	case g.file.Kind == JSONLines:
		g.Style, g.Keys = record.JSON, g.jsonKeys()
		g.Rules.Trusted.Add(audit.Unclosed, audit.SplitBracket, audit.Quoted)
	case g.file.Kind != Adjacency && g.findPrinted():
	default:
		return g.findDelimited()
	}
	g.take(g.read(g.Dialect))
	return nil
}

func (g *guess) take(r reading) {
	g.Dialect, g.rows, g.body, g.named = r.Dialect, r.rows, r.rows, r.header
}

// jsonKeys lists the paths of the first objects' fields.
func (g *guess) jsonKeys() (keys []string) {
	const most = 1000
	known, lines := map[string]bool{}, g.lines(SampleRows)
	for _, line := range lines {
		if _, err := record.CheckJSON(line.text); err != nil || line.text[0] != '{' {
			break
		}
		record.EachField(gjson.ParseBytes(line.text), func(path string, _ gjson.Result) {
			if !known[path] && len(keys) < most && path == decoded(path) {
				keys, known[path] = append(keys, path), true
			}
		})
	}
	// The first rows may all be roots, and lack the key of the other end.
	for _, key := range append(slices.Sorted(maps.Keys(g.flags.Where)), g.flags.Source, g.flags.Target) {
		isKey := func(other string) bool { return strings.EqualFold(key, other) }
		if names, _ := g.withPartitions(keys); keys != nil && key != "" && !isInteger(key) && len(lines) == SampleRows && !slices.ContainsFunc(names, isKey) {
			keys = append(keys, decoded(key))
		}
	}
	return keys
}

// A line is one of the head's, less its margins.
type line struct {
	text, whole []byte
	number      int64
}

// lines returns the first that are neither blank nor plainly comments.
func (g *guess) lines(limit int) (lines []line) {
	number := g.Lines
	for whole := range bytes.Lines(g.text()) {
		number++
		if text := bytes.TrimSpace(whole); len(text) > 0 && text[0] != '#' && !bytes.HasPrefix(text, []byte("% ")) {
			lines = append(lines, line{text, whole[:len(whole)-1], number})
		}
		if len(lines) == limit {
			break
		}
	}
	return lines
}

func (g *guess) findDelimited() error {
	if g.flags.IDs != Text {
		g.findBrackets()
	}
	mayBeList := g.file.Kind == Unknown && g.flags.Delimiter == 0 && !g.flags.chosen() && !g.Wrapped
	if g.file.Kind == Adjacency || mayBeList && g.looksLikeList() {
		return g.findList()
	}
	if g.flags.IDs != Text && g.findSingleQuotes() {
		return nil
	}
	r, err := g.chooseDelimiter(g.Dialect, g.file.Kind == Separated)
	g.take(r)
	if g.Delimiter == '\t' {
		hasSpace := func(r row) bool { return r.width > 1 && strings.Contains(r.field(0)+r.field(1), " ") }
		areNumbers := func(r row) bool { return isNumeral(r.field(0)) }
		isPromised := g.file.Kind == Separated || g.flags.Delimiter != 0
		g.MayHaveSpaces = slices.ContainsFunc(g.rows, hasSpace) || isPromised && !slices.ContainsFunc(g.rows, areNumbers)
	}
	return err
}

// findBrackets looks for rows that were printed as tuples, and for names that were.
func (g *guess) findBrackets() {
	const enough = 100
	lines := g.lines(enough)
	lines = slices.DeleteFunc(lines, func(l line) bool { return record.IsRule(l.text) })
	isWrapped := func(l line) bool {
		inner, wrapped := record.Unwrap(l.text)
		return wrapped && bytes.ContainsAny(inner, ", \t;")
	}
	if every(lines, isWrapped) || len(lines) > 2 && every(lines[1:], isWrapped) && !bytes.ContainsAny(lines[0].text, "([{") {
		g.Wrapped, g.Ruled = true, true
		return
	}
	if g.flags.Delimiter != 0 && g.flags.Delimiter != record.Blanks || !every(lines, func(l line) bool { return l.text[0] == '(' && !bytes.Contains(l.text, []byte("\t")) }) {
		return
	}
	nested := g.Dialect
	nested.Delimiter, nested.Nested, nested.List = record.Blanks, true, g.file.Kind == Adjacency
	rows := g.sample(nested, enough)
	if every(rows, func(r row) bool { return strings.HasSuffix(r.field(0), ")") }) && anyField(rows, func(f string) bool { return strings.Contains(f, ", ") }) {
		g.Nested, g.flags.Delimiter = true, record.Blanks
		g.Rules.Trusted.Add(audit.ListInSource, audit.ListInTarget)
		if g.flags.ListSeparator == "" {
			g.warn(rows[0].line, "a name in brackets, such as %q, is read whole, with its commas and spaces: pass --list-separator none if that is right", rows[0].field(0))
		}
	}
}

// findSingleQuotes takes ' for a quote if every name that is text then has quotes.
func (g *guess) findSingleQuotes() bool {
	if !slices.ContainsFunc(g.lines(3), func(l line) bool { return bytes.Count(l.text, []byte("'")) >= 2 }) {
		return false
	}
	single := g.Dialect
	single.Single = true
	r, err := g.chooseDelimiter(single, g.file.Kind == Separated)
	if err != nil || len(r.rows) == 0 {
		return false
	}
	body := r.rows[min(1, len(r.rows)-1):]
	allQuoted := every(body, func(each row) bool {
		isBare := func(i int) bool { return !each.isQuoted(i) && !isNumeralOrMissing(each.field(i)) }
		return each.err == nil && !isBare(0) && !isBare(1)
	})
	if allQuoted && slices.ContainsFunc(r.rows, func(each row) bool { return each.quoted&3 != 0 && g.hasSingleQuoted(each) }) {
		g.take(r)
	}
	return g.Single
}

func (g *guess) hasSingleQuoted(r row) bool {
	return slices.ContainsFunc([]int{0, 1}, func(i int) bool {
		return r.isQuoted(i) && bytes.Contains(g.file.Head[r.start:r.end], []byte("'"+r.field(i)+"'"))
	})
}

// arrows may stand between a vertex and its successors.
var arrows = []string{":", "->", "=>", "-->", "→"}

// hasColon leaves out the colon of a dict's first key, as in a,b,{'w': 1}.
func hasColon(r row) bool {
	return strings.HasSuffix(r.field(0), ":") && !strings.Contains(r.field(0), "{'") || r.field(1) == ":"
}

// looksLikeList recognises "a: b c", "a -> b c", and a commit with its parents.
func (g *guess) looksLikeList() bool {
	list := g.Dialect
	list.Delimiter, list.List = record.Blanks, true
	if first := g.sample(list, 1); len(first) == 0 || !hasColon(first[0]) && !isHash(first[0].field(0)) && !slices.Contains(arrows, first[0].field(1)) {
		return false
	}
	rows := g.sample(list, SampleRows)
	hasArrow := func(r row) bool { return slices.Contains(arrows, r.field(1)) }
	if every(rows, hasColon) || every(rows, hasArrow) && anyField(rows, func(f string) bool { return strings.HasSuffix(f, ",") }) {
		return true
	}
	if !every(rows, func(r row) bool { return every(r.fields, isHash) }) {
		return false
	}
	if !anyField(rows, func(f string) bool { return len(f) != 40 && len(f) != 64 }) {
		return true
	}
	// Short hashes could be numbers, and a third column a time.
	hasLetters := slices.ContainsFunc(rows, func(r row) bool { return !isInteger(r.fields[0]) })
	return hasLetters && slices.ContainsFunc(rows, func(r row) bool { return len(r.fields) <= 2 })
}

func (g *guess) findList() error {
	if g.flags.chosen() || len(g.flags.Where) > 0 {
		return errors.New("an adjacency list has no columns for --source-column, --target-column or --where")
	}
	list := g.Dialect
	list.List, list.Delimiter = true, cmp.Or(g.flags.Delimiter, record.Blanks)
	rows := g.sample(list, SampleRows)
	blanksPart := slices.ContainsFunc(rows, func(r row) bool { return len(r.fields) > 1 && !strings.ContainsAny(r.fields[0], ",;|") })
	if g.flags.Delimiter == 0 && !blanksPart && !g.looksLikeList() {
		r, err := g.chooseDelimiter(g.Dialect, true)
		if err != nil {
			return err
		}
		list.Delimiter = r.Delimiter
	}
	list.Flow = list.Delimiter == record.Blanks && g.flags.ListSeparator != NoLists && hasFlowLists(rows)
	g.take(reading{Dialect: list, rows: g.sample(list, SampleRows), header: -1})
	return nil
}

// hasFlowLists reports whether all successors are in brackets, which no vertex has.
func hasFlowLists(rows []row) bool {
	first := func(r row) string {
		if slices.Contains(arrows, r.field(1)) {
			return r.field(2)
		}
		return r.field(1)
	}
	return slices.ContainsFunc(rows, func(r row) bool { return first(r) != "" }) && every(rows, func(r row) bool {
		return !strings.HasPrefix(r.field(0), "[") && (first(r) == "" || first(r)[0] == '[')
	})
}
