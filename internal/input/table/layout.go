package table

import (
	"fmt"
	"slices"

	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/record"
)

// A Layout is how to read a table's body. It goes to other processes as JSON.
type Layout struct {
	record.Dialect
	Columns
	// The body starts after Start bytes, which hold Lines lines. Above counts those
	// that are neither blank nor the header.
	Start        int
	Lines, Above int64
	// Names is the header, if there is one, and Header its bytes. An Inherited one is an
	// earlier part's.
	Names     []string `json:",omitempty"`
	Header    [][]byte `json:",omitempty"`
	Inherited bool     `json:",omitempty"`
	// Guessed is set for a header whose names could be those of vertices.
	Guessed bool `json:",omitempty"`
	// A row has at least Least fields and at most Most.
	Least, Most int

	Rules audit.Rules
	// BareNulls is set where all text is in quotes, so that a marker with none is a null.
	BareNulls bool `json:",omitempty"`
	// MayHaveSpaces is set where tabs part the fields, and a name may well hold a space.
	MayHaveSpaces bool `json:",omitempty"`
	// A cell is a list if it has the Separator, and with OnlyBracketed, brackets too.
	Separator     byte `json:",omitempty"`
	OnlyBracketed bool `json:",omitempty"`
	// Types has what goes before the source and the target, if anything does.
	Types   []Prefix `json:",omitempty"`
	Watches []Watch  `json:",omitempty"`
	// Undirected makes each edge two. AsWritten overrules a column that would.
	Undirected, AsWritten bool `json:",omitempty"`

	// First is the ends of a first row that is taken as an edge, and is a header if they
	// occur nowhere else. With FirstStops that is likely enough for an error.
	First      []string `json:",omitempty"`
	FirstLine  int64    `json:",omitempty"`
	FirstStops bool     `json:",omitempty"`
	// Counted is the rows that the file has if its first counts its vertices and edges.
	Counted  int64           `json:",omitempty"`
	Warnings []audit.Warning `json:",omitempty"`

	// isVertex is set for a file of questions about known vertices.
	isVertex func(string) bool
}

// noColumn is the Target of a list of vertices.
const noColumn = -1

// IsList reports whether the table is an adjacency list.
func (l *Layout) IsList() bool { return l.List }

// ListsVertices reports whether the table has no edges.
func (l *Layout) ListsVertices() bool { return l.Target == noColumn }

// Delimited reports whether the fields are parted by a mark.
func (l *Layout) Delimited() bool { return l.HasMark() }

func (l *Layout) String() string {
	if l.List {
		return "an adjacency list"
	}
	header := "no header"
	if l.Inherited {
		header = "an earlier part's header"
	} else if l.Names != nil {
		header = "a header"
	}
	switch {
	case l.ListsVertices():
		return "a list of vertices"
	case l.Style == record.Triples:
		return "N-Triples, with " + l.Ends()
	case l.Style == record.JSON:
		return "JSON Lines, with " + l.Ends()
	case l.Style != record.Delimited:
		return fmt.Sprintf("a printed table, with %s, and %s", header, l.Ends())
	}
	return fmt.Sprintf("a table separated by %s, with %s, and %s", record.DelimiterName(l.Delimiter), header, l.Ends())
}

// Ends says which columns make an edge.
func (l *Layout) Ends() string {
	if l.ListsVertices() {
		return "vertices from " + l.columnName(l.Source)
	}
	text := fmt.Sprintf("edges from %s to %s", l.columnName(l.Source), l.columnName(l.Target))
	if l.Separator != 0 {
		text += ", where a cell may be a list"
	}
	return text
}

func (l *Layout) columnName(i int) string {
	if name := l.nameOf(i); name != "" || i < len(l.Names) {
		return fmt.Sprintf("%q", name)
	}
	return fmt.Sprint("column ", i+1)
}

// Used lists the file's own columns that make an edge, filter it or change it.
func (l *Layout) Used() []int {
	used := []int{l.Source, l.Target}
	for _, f := range l.Filters {
		used = append(used, f.Column)
	}
	for _, w := range l.Watches {
		used = append(used, w.Column)
	}
	for _, p := range l.Types {
		used = append(used, p.Column)
	}
	slices.Sort(used)
	return slices.DeleteFunc(slices.Compact(used), func(i int) bool { return i == noColumn || i >= firstPartition })
}
