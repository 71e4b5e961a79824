// Package audit checks what a reader made of its input, whatever the format.
//
// A reader guesses from the first rows. An [Auditor] then sees every name, and every line
// that gives no edge, and counts the signs of a wrong guess in a [Census]. The censuses of
// chunks, pieces and files add up in a [Report], so the findings do not depend on who read
// what. A finding has one of three outcomes:
//
//	certain            it is read right, and the summary says how
//	most likely wrong  an error names the line, the cause and the flag that settles it
//	possibly wrong     a warning does
package audit

// A Sign is something that a line or a name can show. Unfinished jobs hold these numbers,
// so a new one goes at the end.
type Sign int

// These lines give no edge.
const (
	Comment Sign = iota
	// SpacedComment is a Comment with a blank after its mark, and HashRow one that
	// has none, and has the shape of a row.
	SpacedComment
	HashRow
	Title
	RepeatedHeader
	// Rule is a rule or a footer of a printed table.
	Rule
	// Empty is a row of empty fields, and NoEnds one whose other fields are not.
	Empty
	NoEnds
	Literal

	// HeaderName is a row that has a name of the header, and NewKey one of JSON with a
	// key that the first rows lack, and that may matter.

	HeaderName
	NewKey

	// A column says these of its row. The text of the last two is the column's advice.

	BothWays
	Inactive
	Turned

	// Every name is one of these. A Code has a digit and a Word none. A Fraction is a
	// whole number in another spelling, and Dotted is any other number or version.

	Number
	Code
	Word
	Fraction
	Dotted

	// These names were changed. The guesses among them rest on the first rows alone.

	Null
	NullGuess
	Respelt
	RespeltGuess
	Western

	// These names were kept, and may be wrong.

	Marker
	WeakMarker
	Negative
	// Stray is a name that is no number, where the first rows have only numbers.
	Stray
	Rounded
	// Unclosed has a bracket that is left open, and SplitBracket closes its source's.
	Unclosed
	SplitBracket
	Quoted
	Ellipsis
	ListInSource
	ListInTarget

	// Swallowed is a record whose quotes hold lines that look like rows.
	Swallowed
	// NoTab is a row of a tab-separated file that was cut at its spaces.
	NoTab
	// Nested is an object in a list that has such a list of its own. Its text is their key.
	Nested
	// Kind is an edge whose kind a column gives. Its text is the column's name.
	Kind

	signs
)

// Signs is a set of them.
type Signs uint64

// Add puts some signs in the set.
func (s *Signs) Add(some ...Sign) {
	for _, sign := range some {
		*s |= 1 << sign
	}
}

func (s Signs) has(sign Sign) bool { return s>>sign&1 != 0 }

// A Sighting counts a sign, and keeps its first line and text.
type Sighting struct {
	Count, Line int64  `json:",omitempty"`
	Text        string `json:",omitempty"`
}

// A Census is what some rows showed.
type Census struct {
	Seen [signs]Sighting
	// Markers has, for the sources and for the targets, a bit for each of the null
	// markers that was kept as a name, and Dropped one for each that was not.
	Markers [2]uint32
	Dropped uint32
	// Matched has a bit for each of the first values of --where that some row has.
	Matched uint64
	// Kinds is nil unless some edge had one.
	Kinds *Kinds `json:",omitempty"`
}

// Add counts in rows that come after so many lines.
func (c *Census) Add(more *Census, lines int64) {
	for sign, s := range more.Seen {
		mine := &c.Seen[sign]
		if mine.Count == 0 && s.Count > 0 {
			mine.Line, mine.Text = lines+s.Line, s.Text
		}
		mine.Count += s.Count
	}
	c.Markers[Source] |= more.Markers[Source]
	c.Markers[Target] |= more.Markers[Target]
	c.Dropped |= more.Dropped
	c.Matched |= more.Matched
	if more.Kinds != nil {
		for kind, edges := range *more.Kinds {
			c.addKind([]byte(kind), *edges)
		}
	}
}

// Count sums some signs.
func (c *Census) Count(some ...Sign) (count int64) {
	for _, sign := range some {
		count += c.Seen[sign].Count
	}
	return count
}

// Match notes which of a column's values in --where a row has, if at is not negative.
// They follow so many values of other columns.
func (c *Census) Match(before, at int) bool {
	if at >= 0 {
		c.Matched |= 1 << (before + at)
	}
	return at >= 0
}
