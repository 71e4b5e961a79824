package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/record"
)

// findWidth sets how many fields a row has.
func (g *guess) findWidth() error {
	g.Most = len(g.Names)
	for _, end := range []int{g.Source, g.Target} {
		if end < firstPartition {
			g.Least = max(g.Least, end+1)
		}
	}
	switch {
	case g.List:
	case g.ListsVertices():
		g.Most = math.MaxInt
	case g.Names != nil && g.HasMark():
		g.Least = min(2, g.Most)
	case g.Names != nil:
		g.Least = g.Most // Without a mark, a missing field moves the others.
	case g.flags.chosen():
		g.Most = math.MaxInt
	default:
		g.Least, g.Most = 2, 2
		if at := slices.IndexFunc(g.body, func(r row) bool { return len(r.fields) >= 2 }); at >= 0 {
			g.Least, g.Most = len(g.body[at].fields), g.body[at].width
		}
		return g.checkFirstWidth()
	}
	return nil
}

// checkFirstWidth blames the first row, if it alone differs from the others.
func (g *guess) checkFirstWidth() error {
	if err := g.checkColons(); err != nil || len(g.body) < 2 || g.body[0].err != nil {
		return err
	}
	first, width := g.body[0], g.body[1].width
	differs := first.width < width && (len(g.body) > 2 || first.width == 1) || len(first.fields) > width && len(g.body) > 2
	if !differs || width < 2 || g.Delimiter == '\t' && first.width == 1 && len(strings.Fields(first.field(0))) == width || !every(g.body[1:], func(r row) bool { return r.width == width }) {
		return nil
	}
	return blame.At(first.line, "expected %d fields separated by %s, found %d in %v: if this is a title or a line of counts, pass --skip %d; %s",
		width, record.DelimiterName(g.Delimiter), first.width, first, first.line, g.raggedAdvice(first.width))
}

func (l *Layout) raggedAdvice(found int) string {
	list := "if a row is a vertex and its successors, pass --format adjacency"
	if l.Style == record.JSON {
		list = "if a row is a vertex and its successors, write it as [VERTEX, [SUCCESSORS]]"
	}
	if found < 2 {
		return list
	}
	return list + "; if the rest can be ignored, --source-column 1 --target-column 2"
}

// checkShape makes sure that the first two columns are the edges, where nothing says so.
func (g *guess) checkShape() error {
	if g.List || g.ListsVertices() || g.flags.chosen() || g.Source != 0 || g.Names != nil && !g.anonymous || len(g.body) == 0 {
		return nil
	}
	if g.Most == 3 && g.column(1).every(func(v string) bool { return v != ":" && slices.Contains(arrows, v) }) {
		g.Target = 2
		return g.findRules()
	}
	for _, check := range []func() error{g.checkBits, g.checkTransposed, g.checkCounter, g.checkWords, g.checkIntegers} {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

// checkColons refuses rows such as "a b: c", which have no columns.
func (g *guess) checkColons() error {
	endsInColon := func(field string) bool { return strings.HasSuffix(field, ":") }
	if g.HasMark() || g.file.Kind != Unknown || !every(g.body, func(r row) bool { return slices.ContainsFunc(r.fields, endsInColon) }) {
		return nil
	}
	return blame.At(g.body[0].line, "each row has a colon after several words: pass --format make if each word is a vertex, or --delimiter : if each side is one; if the colons belong to names, --format edges")
}

// checkBits refuses a matrix in JSON. Package formats knows those in text.
func (g *guess) checkBits() error {
	if g.Style != record.JSON || g.Most < 3 || len(g.body) < 3 || anyField(g.body, func(f string) bool { return f != "0" && f != "1" }) {
		return nil
	}
	return blame.At(g.body[0].line, "this looks like an adjacency matrix: convert it with: jq -rs '%s[] | @csv' FILE, and pass --format matrix", jqRows)
}

// jqRows gives the rows of either a JSON array or JSON Lines.
const jqRows = "(if length == 1 then .[0] else . end)"

// checkTransposed refuses a row of sources above a row of targets.
func (g *guess) checkTransposed() error {
	const surelyWide = 12
	if len(g.body) != 2 || !g.file.Whole || g.Most < 4 || len(g.body[0].fields) != len(g.body[1].fields) {
		return nil
	}
	times := map[string]int{}
	for _, value := range slices.Concat(g.body[0].fields, g.body[1].fields) {
		times[value]++
	}
	extras := slices.Concat(g.body[0].fields[min(2, len(g.body[0].fields)):], g.body[1].fields[min(2, len(g.body[1].fields)):])
	once := slices.DeleteFunc(slices.Clone(extras), func(value string) bool { return times[value] > 1 })
	meets := slices.ContainsFunc(extras, func(value string) bool {
		whole := audit.Respell([]byte(value))
		return g.column(0).set[string(whole)] || g.column(1).set[string(whole)]
	})
	if (2*len(once) >= len(extras) || !meets) && (g.Most < surelyWide || !every(extras, isNumeral)) {
		return nil
	}
	const fault = "the file has two rows of %d columns: if each column is an edge, turn it with: %s FILE; %s"
	command := "jq -cs '" + jqRows + " | transpose[]'"
	if g.Style != record.JSON {
		separator := blame.Argument(strings.ReplaceAll(string(g.Delimiter), "\t", `\t`))
		command = fmt.Sprintf(`awk -F %s 'NR==%d{split($0,s)} NR==%d{for(i=1;i<=NF;i++)print s[i] "\t" $i}'`, separator, g.body[0].line, g.body[1].line)
	}
	return blame.At(g.body[0].line, fault, g.Most, command, g.raggedAdvice(g.Most))
}

// checkCounter looks for a first column that only numbers the rows.
func (g *guess) checkCounter() error {
	if len(g.body) < 3 || !g.counts(0) || len(g.Warnings) > 0 {
		return nil
	}
	first, second, third := g.body[0], g.column(1), g.column(2)
	if g.Most == 2 {
		if second.distinct() && !slices.ContainsFunc(second.values, isNumeral) && len(second.values) == len(g.body) {
			g.warn(first.line, "column 1 looks like row numbers, and no two edges share a vertex: if the file names vertices, give it to --vertices; if these are the edges, pass %s", numberFlags(0, 1))
		}
		return nil
	}
	numbers := second.every(isInteger) && third.every(isInteger)
	words := len(third.values) > 0 && !second.every(isNumeral) && !third.every(isNumeral)
	isIndex := g.shared(0, 1) == 0 && (words || first.field(0) == "0" || first.field(0) == "1") || first.isQuoted(0) && !first.isQuoted(1)
	const doubt = "column 1 looks like row numbers: if it does not hold vertices, pass %s; if it does, %s"
	i, j, count := g.closestColumns(0)
	// In a table of ids and their parents, each id comes once and a root has no parent.
	isTree := second.distinct() && count == len(g.column(j).set) && len(g.column(j).values) < len(g.body)
	isVaried := len(third.set) >= 2 && 2*len(third.set) >= len(second.set)
	isPath := g.counts(1) && !g.counts(2)
	switch {
	case i == 1 && isIndex:
		return blame.At(first.line, doubt, numberFlags(i, j), numberFlags(0, 1))
	case i == 1 && isTree:
		g.warn(first.line, doubt, numberFlags(i, j), numberFlags(0, 1))
	case isVaried && ((numbers || words) && g.shared(0, 1) == 0 || numbers && overlap(second, third) && !isPath):
		g.warn(first.line, doubt, numberFlags(1, 2), numberFlags(0, 1))
	}
	return nil
}

// overlap reports whether two columns of integers have ranges that meet.
func overlap(a, b *profile) bool {
	lowA, highA := a.span()
	lowB, highB := b.span()
	return lowA <= highB && lowB <= highA
}

var predicate = regexp.MustCompile(`(?i)^(is[-_]?a|part[-_]?of|depends([-_]?on)?|cites|.*subclassof|rdf:type|<-+|<-*>|--|=)$`)

var pythonDict = regexp.MustCompile(`^\{('.*': .*)?\}$`)

const mayHoldVertices = "column %d may hold vertices too: pass --source-column and --target-column, or --format adjacency if a row is a vertex and its successors"

// checkWords refuses a further column that no number explains, and that an edge could hide in.
func (g *guess) checkWords() error {
	for i := 2; i < g.Most; i++ {
		sources, targets, extra := g.column(0), g.column(1), g.column(i)
		isTriple := targets.every(predicate.MatchString)
		if len(extra.values) == 0 || extra.every(pythonDict.MatchString) || extra.every(isNumeralOrMissing) && !isTriple && targets.every(isNumeral) == sources.every(isNumeral) {
			continue
		}
		isText := !extra.every(isNumeral)
		if isTriple || g.shared(i, 0)+g.shared(i, 1) > 0 || isText && len(targets.set) < len(extra.set) && g.shared(0, 1) == 0 || isText && len(g.body) == 1 && g.file.Kind == Unknown {
			return g.holdsVertices(i, isTriple || g.shared(0, 1) == 0 && g.shared(0, i) > 0)
		}
	}
	return nil
}

// holdsVertices is the error for a further column, which may be the targets.
func (g *guess) holdsVertices(i int, isTarget bool) error {
	if isTarget {
		return blame.At(g.body[0].line, "column %d may hold vertices too: if column 2 does not, pass %s; %s", i+1, numberFlags(0, i), g.raggedAdvice(g.Most))
	}
	return blame.At(g.body[0].line, mayHoldVertices, i+1)
}

// checkIntegers doubts a third column of integers that are spread as the vertices are.
func (g *guess) checkIntegers() error {
	const enough = 8
	sources, targets, third := g.column(0), g.column(1), g.column(2)
	if len(g.Warnings) > 0 || len(g.body) < 3 || !third.every(isInteger) || !sources.every(isInteger) {
		return nil
	}
	known := 0
	for value := range third.set {
		if sources.set[value] || targets.set[value] {
			known++
		}
	}
	// A list has a row for each vertex, which names no vertex twice.
	isList := sources.distinct() && 4*known >= 3*len(third.set) && every(g.body, func(r row) bool {
		return len(slices.Compact(slices.Sorted(slices.Values(r.fields)))) == len(r.fields)
	})
	isPadded := len(third.values) < len(g.body)
	isWide := len(g.body) >= enough || g.Most > 3 && g.shared(3, 0) > 0
	// In numbered triples, the middle column is one of a few relations.
	isTriples := len(g.body) >= 2*enough && 4*len(targets.set) < len(third.set) && 2*g.shared(0, 2) > len(third.set)
	if isList && (isPadded || isWide && 3*len(third.set) >= len(g.body)) || isTriples {
		g.warn(g.body[0].line, mayHoldVertices, 3)
	}
	return nil
}
