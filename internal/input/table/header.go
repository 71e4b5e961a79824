package table

import (
	"bytes"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/record"
)

// firstNamed returns the first row near the top whose names are a header's, or -1.
func (g *guess) firstNamed(rows []row) int {
	isSure := func(r row) bool { return g.namesFlags(r.fields) || ends(headingsOf(r.fields)).sure }
	for i, r := range rows[:min(len(rows), maxTitle)] {
		if !g.namesHeader(r.fields) {
			continue
		}
		// A title may have such words as "parents" too, but stands above another shape or a header.
		next := rows[min(i+1, len(rows)-1)]
		if isSure(r) || next.width >= len(r.fields) && next.width <= r.width+1 && !isSure(next) {
			return i
		}
	}
	return -1
}

// namesHeader reports whether a row has the columns that the user named, or
// names that a header would have.
func (g *guess) namesHeader(fields []string) bool {
	const mostColumns = 1000
	// Most rows of most graphs are numbers, which need no closer look.
	if len(fields) < 2 || len(fields) > mostColumns || every(fields, isNumeral) {
		return false
	}
	all := headingsOf(fields)
	return g.namesFlags(fields) || ends(all).columns != nil || describesVertices(all)
}

func (g *guess) namesFlags(fields []string) bool {
	for _, name := range append(slices.Collect(maps.Keys(g.flags.Where)), g.flags.Source, g.flags.Target) {
		_, err := strconv.Atoi(name)
		if name != "" && err != nil && slices.ContainsFunc(fields, func(f string) bool { return strings.EqualFold(decoded(f), decoded(name)) }) {
			return true
		}
	}
	return false
}

// findHeader sets the names of the columns, and where the body starts.
func (g *guess) findHeader() error {
	switch {
	case g.Style == record.Triples:
		g.Names = record.TripleColumns
		return nil
	case g.Keys != nil:
		g.Names = g.Keys
		return nil
	case len(g.rows) == 0 || g.flags.Header == No:
		return nil
	case g.List && g.flags.Header == Yes:
		g.passHeader(0)
		return nil
	case g.List:
		return nil
	}
	at, err := g.headerRow()
	switch {
	case at >= 0 && err == nil:
		g.passHeader(at)
		g.setNames(g.rows[at].fields)
		err := g.addRowNames()
		isPlain := len(g.Names) < 2 || g.Names[0] == "" || g.ruled > 0 || g.namesFlags(g.Names) || ends(headingsOf(g.Names)).sure
		g.Guessed = g.flags.Header == "" && !isPlain
		return err
	case g.takeCommentedHeader() || g.inheritHeader():
		return nil
	case err != nil:
		return err
	}
	return g.checkTitle()
}

func (g *guess) passHeader(at int) {
	g.startAt(g.rows[at].end)
	g.Above--
	g.body = g.rows[at+1:]
	if len(g.body) > 0 && typesRow.Match(g.file.Head[g.body[0].start:g.body[0].end]) {
		g.startAt(g.body[0].end)
		g.body = g.body[1:]
	}
}

func (g *guess) setNames(names []string) {
	for _, name := range names {
		g.Names, g.Header = append(g.Names, decoded(name)), append(g.Header, []byte(name))
	}
	g.anonymous = numbersColumns(names) || every(names, isInteger)
}

// headerRow returns the header's place in the sample, or -1.
func (g *guess) headerRow() (int, error) {
	first := max(0, slices.IndexFunc(g.rows[:min(len(g.rows), maxTitle)], func(r row) bool { return len(r.fields) >= 2 }))
	if lead := g.file.Lead; lead != nil && lead.Header != nil && slices.EqualFunc(g.rows[first].fields, lead.Header, func(f string, name []byte) bool { return f == string(name) }) {
		return first, nil
	}
	if top := g.rows[0].fields; g.partitionEnds(top) != nil || len(top) == 1 && g.Partitions != nil && g.namesFlags(top) {
		return 0, nil
	}
	if at := slices.IndexFunc(g.rows, func(r row) bool { return r.line == g.ruled }); at >= 0 && g.fitsBody(at) {
		return g.belowTitle(at, true)
	}
	if g.named >= 0 {
		if at, err := g.vetNames(g.named); at >= 0 || err != nil {
			return at, err
		}
	}
	h, body := g.rows[first], g.rows[first+1:]
	switch {
	case g.flags.Header == Yes && g.continuesLead() && (occurs(h.field(0), body) || occurs(h.field(1), body) || isNumeral(h.field(1))):
		return -1, nil
	case g.flags.Header == Yes:
		return first, nil
	case len(h.fields) < 2 || len(body) == 0:
		return -1, nil
	case h.fields[0] == "" && len(h.fields) > 2 && body[0].width == h.width && body[0].field(0) != "":
		return first, nil // The nameless index of a data frame.
	case hasRowNames(h, body) && (body[0].isQuoted(0) || numbersColumns(h.fields) && g.isIndented(h)):
		return first, nil
	case wordOverLists(h, body):
		return first, nil
	case numbersColumns(h.fields) && !resembles(h.fields[0], body, 0, 1) && !occurs(h.fields[0], endsOf(body)) && !occurs(h.fields[1], endsOf(body)):
		return first, nil
	}
	return wordsOverNumbers(first, h, body)
}

// endsOf keeps the first two fields of some rows.
func endsOf(rows []row) (cut []row) {
	for _, r := range rows {
		cut = append(cut, row{fields: r.fields[:min(2, len(r.fields))]})
	}
	return cut
}

// fitsBody tells a header with a rule under it from an underlined title.
func (g *guess) fitsBody(at int) bool {
	h := g.rows[at]
	return len(h.fields) >= 2 && g.named <= at && (at+1 == len(g.rows) || g.rows[at+1].width == h.width)
}

// vetNames decides on a row that has the names of a header.
func (g *guess) vetNames(at int) (int, error) {
	h, body := g.rows[at], g.rows[at+1:]
	found := ends(headingsOf(h.fields))
	if g.flags.Header == Yes || g.namesFlags(h.fields) || found.sure && (g.flags.chosen() || len(g.flags.Where) > 0) {
		return g.belowTitle(at, true)
	}
	columns := []int{0, 1}
	if found.columns != nil {
		columns = found.columns
	}
	recurs := slices.ContainsFunc(body, func(r row) bool {
		return !slices.Equal(r.fields, h.fields) && slices.ContainsFunc(columns, func(i int) bool {
			return r.field(i) == h.fields[columns[0]] || r.field(i) == h.fields[columns[1]]
		})
	})
	next := body[:min(len(body), maxTitle)]
	isLikeRows := resembles(h.fields[columns[0]], body, columns...) ||
		slices.ContainsFunc(next, func(r row) bool { return !slices.Equal(r.fields, h.fields) && g.namesHeader(r.fields) })
	if !found.sure && (recurs || isLikeRows) {
		return -1, nil
	}
	at, err := g.belowTitle(at, found.sure)
	if at >= 0 && recurs {
		return -1, HeaderDoubt(h.line, h.fields)
	}
	return at, err
}

// belowTitle returns the header's place, unless the rows above it are edges.
func (g *guess) belowTitle(at int, sure bool) (int, error) {
	h := g.rows[at]
	for i, r := range slices.Backward(g.rows[:at]) {
		if len(r.fields) != len(h.fields) {
			continue
		}
		others := slices.Delete(slices.Clone(g.rows), i, i+1)
		switch {
		case !sure:
			return -1, nil
		case r.end == h.start:
			return -1, blame.At(h.line, "this looks like a header, and the row above it like an edge: pass --skip with the number of title lines, or --header no")
		case occurs(r.field(0), others) || occurs(r.field(1), others):
			g.warn(h.line, "%v looks like a header, but is read as an edge, since edges stand above it: pass --header no if that is right, or --skip %d if they are a title", h, h.line-1)
			return -1, nil
		}
		g.warn(r.line, "%v is skipped as a title, but looks like an edge: pass --skip %d if it is a title, or --header no", r, h.line-1)
		break
	}
	return at, nil
}

// HeaderDoubt is the error for a first row that could be either.
func HeaderDoubt(line int64, fields []string) error {
	return blame.At(line, "%v may be a header or an edge: pass --header yes or --header no", row{fields: fields})
}

// wordOverLists reports a plain word above a column of bracketed lists.
func wordOverLists(h row, body []row) bool {
	areLists := every(body, func(r row) bool { return record.IsBracketed([]byte(r.field(1))) })
	return len(body) > 1 && areLists && isIdentifier(h.fields[1]) && !occurs(h.fields[0], body)
}

// manyRows are too many to be of one kind by chance.
const manyRows = 20

func wordsOverNumbers(at int, h row, body []row) (int, error) {
	unlike := 0
	for i, name := range h.fields {
		if !isNumeralOrMissing(name) && every(body, func(r row) bool { return isNumeralOrMissing(r.field(i)) }) &&
			slices.ContainsFunc(body, func(r row) bool { return isNumeral(r.field(i)) }) {
			unlike++
		}
	}
	switch {
	case unlike == 0, slices.ContainsFunc(h.fields, isNumeral), isHash(h.fields[0]):
		return -1, nil
	case unlike > 2 || slices.ContainsFunc(h.fields, columnLike.MatchString) || slices.ContainsFunc(h.fields[2:], attribute.MatchString) || len(body) >= manyRows:
		return at, nil
	}
	return -1, HeaderDoubt(h.line, h.fields)
}

// hasRowNames reports whether each row starts with a field of its own that the header
// has no name for, as R and pandas print them.
func hasRowNames(header row, body []row) bool {
	seen := map[string]bool{}
	// A delimiter at the end of each row adds to its width, but gives it no field.
	hasMore := slices.ContainsFunc(body, func(r row) bool { return len(r.fields) > header.width })
	return hasMore && every(body, func(r row) bool {
		fresh := !seen[r.field(0)]
		seen[r.field(0)] = true
		return r.width == header.width+1 && fresh
	})
}

func (g *guess) addRowNames() error {
	if !hasRowNames(row{width: len(g.Names)}, g.body) || !g.body[0].isQuoted(0) && !g.counts(0) {
		return nil
	}
	// Plain numbers could also be sources, under a header that lacks its last name.
	if g.body[0].isQuoted(0) || g.shared(0, 1) == 0 || g.isIndented(g.rows[0]) {
		g.Names = append([]string{""}, g.Names...)
		return nil
	}
	return blame.At(g.Lines, "the rows have one field more than the header: if the first only numbers them, pass --skip %d %s; if the last has no name, --skip %[1]d %[3]s",
		g.Lines, numberFlags(1, 2), numberFlags(0, 1))
}

// takeCommentedHeader reads names from the last comment, as in "# FromNodeId ToNodeId".
func (g *guess) takeCommentedHeader() bool {
	comments := bytes.TrimRight(g.file.Head[g.Start:g.rows[0].start], "\n")
	last := bytes.TrimLeft(comments[bytes.LastIndexByte(comments, '\n')+1:], "#% \t")
	for _, delimiter := range []byte{g.Delimiter, record.Blanks} {
		s := record.Splitter{Dialect: record.Dialect{Delimiter: delimiter}}
		if _, err := s.Next(append(bytes.Clone(last), '\n')); err != nil || len(s.Fields) != len(g.rows[0].fields) {
			continue
		}
		names := strings.Split(string(bytes.Join(s.Fields, []byte("\n"))), "\n")
		if found := ends(headingsOf(names)); g.namesFlags(names) || found.sure || found.columns != nil && namesAllColumns(names, found) {
			g.startAt(g.rows[0].start)
			g.Above--
			g.setNames(names)
			return true
		}
	}
	return false
}

// namesAllColumns tells names from a sentence that happens to hold such a word as "to".
func namesAllColumns(names []string, found pair) bool {
	return every(found.columns, func(i int) bool { return len(headingsOf(names)[i].parts) > 1 || columnLike.MatchString(names[i]) })
}

// continuesLead reports whether the file is a later part of a table that has a header.
func (g *guess) continuesLead() bool { return g.file.Sibling && g.fitsLead() }

func (g *guess) fitsLead() bool {
	lead := g.file.Lead
	return lead != nil && lead.Header != nil && lead.Style == g.Style && lead.Delimiter == g.Delimiter && len(lead.Names) == g.rows[0].width
}

func (g *guess) inheritHeader() bool {
	lead := g.file.Lead
	if g.continuesLead() {
		g.Names, g.Header, g.Inherited = lead.Names, lead.Header, true
	} else if g.fitsLead() && !g.flags.chosen() && !lead.ListsVertices() && (lead.Source != 0 || lead.Target != 1) {
		g.warn(g.rows[0].line, "the file has no header, so its edges go from column 1 to column 2, but an earlier file has %s: if they are alike, pass %s",
			lead.Ends(), numberFlags(lead.Source, lead.Target))
	}
	return g.Inherited
}

// checkTitle refuses a title that a spreadsheet has padded with separators, which would
// make it a lone vertex.
func (g *guess) checkTitle() error {
	lone := g.rows[0]
	if len(g.rows) < 2 || len(lone.fields) != 1 || !g.HasMark() || g.flags.Skip > 0 || !strings.Contains(lone.fields[0], " ") && lone.end == g.rows[1].start {
		return nil
	}
	if occurs(lone.fields[0], g.rows[1:]) {
		return nil
	}
	return blame.At(lone.line, "%v may be a title or a vertex: pass --skip with the number of title lines, or --header no", lone)
}
