package formats

import (
	"errors"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/table"
)

// A Ledger judges an input by what its files' readers report, and holds no edge.
// Settle takes each file, Check all of them, and Conclude the graph.
type Ledger struct {
	Options
	// Undirected is set if any edge was stated to be.
	Undirected bool
	// Doubts are first rows that were read as edges, and could be headers.
	Doubts []Doubt

	// first is the first file's name, and how says how each was read.
	first          string
	how, ignored   []string
	rows, filtered int64
	// declaredCounts are counts in comments, which may be of all the files together.
	declaredCounts []declaredCount
	report         audit.Report
}

// A declaredCount is a count of edges in a comment, and the rows that its own file had.
type declaredCount struct {
	Line, Edges int64
	name        string
	rows        int64
}

// A Doubt is a first row that is a header if its names occur nowhere else.
type Doubt struct {
	U, V  string
	file  string
	line  int64
	stops bool
}

// maxDoubts bounds the first rows that are checked. A header is the same in every
// part, so where this many differ, they are edges.
const maxDoubts = 256

// Note says how an input that is no file was read.
func (l *Ledger) Note(name, how string) {
	if l.how == nil {
		l.first = name
	}
	l.how = append(l.how, how)
}

// Settle takes note of a file that has been read to its end.
func (l *Ledger) Settle(r *Recipe, counts table.Counts) error {
	if r.Kind == Ignored {
		l.ignored = append(l.ignored, path.Base(r.Name))
		return nil
	}
	if r.Layout != nil {
		counts.Census.Seen[audit.Title].Count += r.Layout.Above
		l.report.Add(r.Name, &counts.Census, r.Layout.Warnings...)
	} else {
		l.report.Add(r.Name, &counts.Census, r.Warnings...)
	}
	if r.Kind == Vertices {
		return nil
	}
	l.Undirected = l.Undirected || r.Undirected || counts.Census.Count(audit.BothWays) > 0
	how := r.How
	if counts.Filtered > 0 {
		how += fmt.Sprintf(", keeping %d of %d rows", counts.Rows-counts.Filtered, counts.Rows)
	}
	l.Note(r.Name, how+r.Wrapping)
	if r.Layout != nil && r.Layout.ListsVertices() {
		return nil
	}
	l.rows += counts.Rows
	l.filtered += counts.Filtered
	if r.Declared != nil {
		l.declaredCounts = append(l.declaredCounts, declaredCount{r.Declared.Line, r.Declared.Edges, r.Name, counts.Rows})
	}
	if r.Count != nil {
		if err := l.checkCount("vertices", *r.Count, counts.Rows); err != nil {
			return &blame.LineError{Line: r.Layout.Lines, Err: err}
		}
	}
	return l.settleFirstRow(r, counts.Rows)
}

func (l *Ledger) settleFirstRow(r *Recipe, rows int64) error {
	// In a shorter file, the first edge may well count the others by chance.
	const surelyCounted = 6
	const counts = "the first row may count the vertices and the edges: pass --header yes if it does, or --header no"
	layout := r.Layout
	switch {
	case layout == nil:
	case layout.Counted == rows && rows >= surelyCounted:
		return blame.At(layout.FirstLine, counts)
	case layout.Counted == rows && rows > 0:
		l.report.Warn(r.Name, audit.Warning{Line: layout.FirstLine, Topic: counts, Text: counts})
	case layout.First != nil && len(l.Doubts) < maxDoubts:
		d := Doubt{layout.First[0], layout.First[1], r.Name, layout.FirstLine, layout.FirstStops}
		if !slices.ContainsFunc(l.Doubts, func(other Doubt) bool { return d.U == other.U && d.V == other.V }) {
			l.Doubts = append(l.Doubts, d)
		}
	}
	return nil
}

// Check looks at what only all the files together can show.
func (l *Ledger) Check() error {
	if l.filtered > 0 && l.filtered == l.rows {
		return fmt.Errorf("--where keeps none of the %d edges: values are compared exactly", l.rows)
	}
	l.warnUnmatched()
	for _, c := range l.declaredCounts {
		if err := l.checkCount("edges", c.Edges, l.rows); err != nil && l.checkCount("edges", c.Edges, c.rows) != nil && c.rows != 2*c.Edges {
			return &blame.InputError{Name: c.name, Line: c.Line, Err: err}
		}
	}
	_, err := l.judge()
	return err
}

// warnUnmatched catches a slip in one of several values.
func (l *Ledger) warnUnmatched() {
	place := 0
	for _, name := range slices.Sorted(maps.Keys(l.Where)) {
		for i, value := range l.Where[name] {
			if l.rows > 0 && !l.report.Matched(place) && slices.Index(l.Where[name], value) == i {
				text := "no edge has --where " + blame.Argument(name+"="+value) + ": values are compared exactly"
				l.report.Warn(l.name(), audit.Warning{Topic: text, Text: text})
			}
			place++
		}
	}
}

func (l *Ledger) checkCount(what string, declared, found int64) error {
	if declared == found || l.IgnoreCounts {
		return nil
	}
	return fmt.Errorf("the header counts %d %s, and there are %d: the file may be cut short; if it is not, pass --ignore-counts", declared, what, found)
}

func (l *Ledger) judge() ([]error, error) {
	warnings, err := l.report.Judge()
	if l.Strict && len(warnings) > 0 {
		return nil, fmt.Errorf("%w (--strict stops at a warning)", errors.Join(warnings...))
	}
	return warnings, err
}

// Conclude returns the warnings about a graph. apart has the doubts whose names turned out
// to have no other edge.
func (l *Ledger) Conclude(vertices int, edges int64, apart []Doubt) (texts []string, err error) {
	for _, d := range apart {
		if d.stops {
			return nil, blame.Named(d.file, table.HeaderDoubt(d.line, []string{d.U, d.V}))
		}
		text := blame.Excerpt(d.U+" "+d.V) + " is read as an edge, but no other edge has its names, so it may be a header: pass --header yes or --header no"
		l.report.Warn(d.file, audit.Warning{Line: d.line, Topic: "header", Text: text})
	}
	if vertices == 0 {
		l.report.Warn(l.name(), audit.Warning{Topic: "empty", Text: "the graph has no vertex"})
	} else if edges == 0 {
		l.report.Warn(l.name(), audit.Warning{Topic: "empty", Text: "the graph has no edge, so no vertex reaches another; --dry-run shows how it is read"})
	}
	warnings, err := l.judge()
	for _, w := range warnings {
		texts = append(texts, w.Error())
	}
	return texts, err
}

// name is what to call the input. One file goes by its own.
func (l *Ledger) name() string {
	if len(l.how) == 1 {
		return l.first
	}
	return fmt.Sprint(len(l.how), " files")
}

// Describe says in one line how the files were read, and what was skipped.
func (l *Ledger) Describe(reversed bool) string {
	const namedFiles = 3
	how := l.name() + " as " + strings.Join(slices.Compact(slices.Sorted(slices.Values(l.how))), "; and ")
	if reversed {
		how += ", reversed"
	}
	if len(l.ignored) > 0 {
		how += "; left out " + strings.Join(l.ignored[:min(len(l.ignored), namedFiles)], ", ")
	}
	if more := len(l.ignored) - namedFiles; more > 0 {
		how += fmt.Sprintf(" and %d more", more)
	}
	return how + l.report.Summary()
}

// Direction ends that line with what is assumed of the edges, if anything.
func Direction(undirected, asWritten, adjacency bool) string {
	switch {
	case adjacency && !undirected:
		return "; the direction of its edges is ignored"
	case adjacency || !undirected:
		return ""
	case asWritten:
		return "; it is undirected, but each edge is taken as written"
	}
	return "; it is undirected, so each edge is taken both ways (--directed takes them as written)"
}
