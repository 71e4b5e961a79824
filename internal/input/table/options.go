// Package table reads graphs that have a record a line: edge lists, CSV and its kin,
// adjacency lists, printed tables, JSON Lines and N-Triples. [Guess] makes a [Layout] of a
// file's first rows, and the layout reads any part of the file. Where a file can be read
// in two ways, an error or a warning names the flag that settles it.
package table

import (
	"slices"

	"github.com/reachlabel/reachlabel/internal/input/audit"
)

// Options are what the user has said of a table. The zero value says nothing.
type Options struct {
	// Source and Target are columns, by name or by number from 1.
	Source, Target string
	// Where keeps the rows that have, in each column named, one of its values.
	Where            map[string][]string
	Header, Comments Choice
	Delimiter        byte
	// Skip counts lines to pass over.
	Skip int
	// Quotes is NoQuotes, CSVQuotes, or empty.
	Quotes string
}

// A Choice is a question that the user may have settled.
type Choice string

// The answers. The zero value leaves it to the file.
const (
	Yes Choice = "yes"
	No  Choice = "no"
)

// Settings add what the user has said of the names, and of the edges' direction.
type Settings struct {
	Options
	// Null has the markers of a missing end. One that is empty stands for none.
	Null []string
	// IDs is one of the constants below, or empty.
	IDs string
	// ListSeparator is a character, NoLists, or empty.
	ListSeparator string
	// Encoded is set if the user named the encoding, which is then not guessed.
	Encoded bool
	// AsWritten takes each undirected edge in one direction only.
	AsWritten bool
	// Reversed is set if the edges will be turned round.
	Reversed bool
}

// The values of Settings.IDs, Settings.ListSeparator and Options.Quotes.
const (
	// Text takes names as they are written.
	Text = "text"
	// Numbers makes one name of a whole number's spellings.
	Numbers = "numbers"
	// Typed puts each end's type before it.
	Typed = "typed"

	NoLists = "none"

	// NoQuotes makes a quote an ordinary character. CSVQuotes says that quotes are meant as quotes.
	NoQuotes  = "none"
	CSVQuotes = "csv"
)

// Rules returns what the flags alone say of names.
func (s Settings) Rules() audit.Rules {
	r := audit.Rules{Numbers: s.IDs == Numbers, UTF8: s.Encoded}
	for _, marker := range s.Null {
		r.Null = append(r.Null, decoded(marker))
	}
	r.Null = slices.Compact(r.Null)
	switch s.IDs {
	case Text:
		r.Trusted.Add(audit.Fraction, audit.Rounded, audit.Stray, audit.Unclosed, audit.SplitBracket, audit.Quoted, audit.Ellipsis)
	case Numbers:
		r.Trusted.Add(audit.RespeltGuess)
	}
	if s.ListSeparator != "" {
		r.Trusted.Add(audit.ListInSource, audit.ListInTarget)
	}
	if s.Quotes != "" {
		r.Trusted.Add(audit.Swallowed, audit.Quoted)
	}
	return r
}

// WholeRules are for a format that marks where each name starts and ends.
func (s Settings) WholeRules() audit.Rules {
	r := s.Rules()
	r.Trusted.Add(audit.Unclosed, audit.SplitBracket, audit.Quoted, audit.Ellipsis, audit.ListInSource, audit.ListInTarget)
	return r
}

// chosen reports whether the user named a column for an end.
func (o Options) chosen() bool { return o.Source+o.Target != "" }

// decoded returns text that can go into JSON and come back.
func decoded(text string) string { return string(audit.FromWestern([]byte(text))) }
