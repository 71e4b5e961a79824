package table

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"

	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/record"
)

// A Kind is what a file's name, its start or the user says that a table is.
type Kind int

// The kinds of table.
const (
	Unknown Kind = iota
	// Edges is an edge list, separated by anything.
	Edges
	// Separated is an edge list that is separated by some mark, as CSV is.
	Separated
	// Adjacency has a vertex and its successors on each line.
	Adjacency
	JSONLines
	Triples
	// Vertices has a name on each line, or in one of its columns.
	Vertices
)

// A File is the start of a table, and what is known of it besides.
type File struct {
	// Head is whole lines. Whole says that there are no more.
	Head  []byte
	Whole bool
	Kind  Kind
	// Name is the file's, and Several says that the graph has other files too.
	Name    string
	Several bool
	// Lead is the last of those to have had a header, and Sibling says that their names
	// make them parts of one table.
	Lead    *Layout
	Sibling bool
	// IsVertex is set if the vertices are known already, and then settles most doubts.
	IsVertex func(string) bool
}

// A guess is a layout in the making.
type guess struct {
	*Layout
	flags Settings
	file  File
	// rows is the sample, and body what is below its header.
	rows, body []row
	// named is the first row whose names are a header's, or -1.
	named int
	// ruled is the line of a header that has a rule under it.
	ruled int64
	// anonymous is set if the header only numbers the columns.
	anonymous bool
	profiles  map[int]*profile
}

// Guess finds the layout from the start of a table.
func Guess(f File, s Settings) (*Layout, error) {
	g := newGuess(f, s)
	steps := []func() error{g.findDialect, g.findHeader, g.findColumns, g.findWidth, g.findRules, g.checkShape, g.findMeanings, g.findKinds, g.doubtFirstRow}
	switch {
	case f.Kind == Vertices:
		steps = []func() error{g.findVertices, g.findRules}
	case f.IsVertex != nil:
		steps = []func() error{g.findQuestions}
	}
	return g.run(append([]func() error{g.skipTop}, steps...))
}

// GuessTyped is Guess for a format that has names and rows of its own.
func GuessTyped(f File, s Settings, names []string, rows [][]string) (*Layout, error) {
	g := newGuess(f, s)
	g.Names, g.Style, g.Most = names, record.JSON, len(names)
	for i, fields := range rows {
		g.body = append(g.body, row{fields: fields, width: len(fields), line: int64(i + 1)})
	}
	g.Rules.Trusted.Add(audit.Unclosed, audit.SplitBracket, audit.Quoted)
	if f.IsVertex != nil {
		return g.run([]func() error{g.findColumns})
	}
	return g.run([]func() error{g.findColumns, g.findRules, g.findMeanings, g.findKinds})
}

func newGuess(f File, s Settings) *guess {
	l := &Layout{Rules: s.Rules(), AsWritten: s.AsWritten, isVertex: f.IsVertex}
	l.Comments = record.Comments(s.Comments)
	// A file of questions that is given by itself is read alike wherever it lies.
	if f.IsVertex == nil || f.Several || s.chosen() {
		l.Partitions = partitionsOf(f.Name)
	}
	return &guess{Layout: l, flags: s, file: f, named: -1, profiles: map[int]*profile{}}
}

func (g *guess) run(steps []func() error) (*Layout, error) {
	for _, step := range steps {
		if err := step(); err != nil {
			return g.Layout, err
		}
	}
	g.NoQuotes = g.flags.Quotes == NoQuotes
	return g.Layout, nil
}

// Sniff is Guess for a file by itself.
func (o Options) Sniff(head []byte, kind Kind, isVertex func(string) bool) (*Layout, error) {
	return Guess(File{Head: head, Kind: kind, IsVertex: isVertex}, Settings{Options: o})
}

var (
	excelDelimiter = regexp.MustCompile(`^"?sep=(.)"?\n`)
	networkxBanner = regexp.MustCompile(`^#.*\n# GMT.*\n#.*\n`)
)

// skipTop passes over the lines that the user or the writer says are no rows.
func (g *guess) skipTop() error {
	for range g.flags.Skip {
		if len(g.text()) == 0 {
			return fmt.Errorf("--skip %d goes beyond the end of the file, or beyond its first %d KiB", g.flags.Skip, len(g.file.Head)>>10)
		}
		g.startAt(g.Start + bytes.IndexByte(g.text(), '\n') + 1)
	}
	if m := excelDelimiter.FindSubmatch(g.text()); m != nil && len(m[1]) == 1 {
		g.flags.Delimiter = cmp.Or(g.flags.Delimiter, m[1][0])
		g.startAt(g.Start + len(m[0]))
	}
	if g.Comments == "" || g.Comments == record.Spaced {
		g.startAt(g.Start + len(networkxBanner.Find(g.text())))
	}
	return nil
}

// text is the head from where the body starts, as far as is known.
func (g *guess) text() []byte { return g.file.Head[g.Start:] }

// startAt moves the body's start down, and counts the lines that it passes.
func (g *guess) startAt(offset int) {
	for line := range bytes.Lines(g.file.Head[g.Start:offset]) {
		g.Lines++
		if len(bytes.TrimSpace(line)) > 0 {
			g.Above++
		}
	}
	g.Start = offset
}

func (g *guess) warn(line int64, format string, args ...any) {
	g.Warnings = append(g.Warnings, audit.Warning{Line: line, Topic: format[:min(len(format), 32)], Text: decoded(fmt.Sprintf(format, args...))})
}
