package audit

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/blame"
)

// A finding is what the census says against a reading.
type finding struct {
	// sign has the file and the line.
	sign Sign
	// stops is set if the reading is most likely wrong.
	stops bool
	text  string
}

// checks each return their finding, or one with no text.
var checks = []func(*Census) finding{
	brackets, twoSpellings, respeltByGuess, rounded, keptMarkers, droppedMarkers,
	strays, hashRows, headerNames, newKeys, noEnds, lists, quotes, ellipses, inactive, turned, western,
	swallowed, noTabs, nested, mixedKinds,
}

// first quotes a sign's first text, and counts the others.
func (c *Census) first(sign Sign) string {
	s := c.Seen[sign]
	if s.Count == 1 {
		return blame.Excerpt(s.Text)
	}
	return fmt.Sprintf("%s (and %d like it)", blame.Excerpt(s.Text), s.Count-1)
}

// warn is a finding if a sign was seen. The format takes the sign's first text.
func (c *Census) warn(sign Sign, format string) finding {
	if c.Count(sign) == 0 {
		return finding{}
	}
	return finding{sign: sign, text: strings.Replace(format, "%s", c.first(sign), 1)}
}

func (c *Census) names() int64 { return c.Count(Number, Code, Word, Fraction, Dotted) }

func brackets(c *Census) finding {
	const advice = "name the --delimiter, or quote each name; if the names are right, pass --ids text"
	if 5*c.Count(Unclosed) < 2*c.names() || c.Count(Unclosed) < 2 {
		return c.warn(SplitBracket, "the row was split inside brackets, before %s: "+advice)
	}
	f := c.warn(Unclosed, "the name %s has an unmatched bracket, so the rows were split in the wrong places: "+advice)
	f.stops = true
	return f
}

func twoSpellings(c *Census) finding {
	words := c.Count(Code, Word)
	if c.Count(Number) == 0 || c.Count(Dotted) > 0 || words >= c.Count(Number, Fraction) {
		return finding{}
	}
	f := c.warn(Fraction, "%s is a whole number with a decimal point, and other ids have none, so one id may become two vertices: pass --ids numbers to make them one, or --ids text to keep them apart")
	f.stops = words == 0
	return f
}

func respeltByGuess(c *Census) finding {
	f := c.warn(RespeltGuess, "%s is read as a whole number, as the other ids are: pass --ids numbers if that is right, or --ids text if 7 and 7.0 are two vertices")
	if f.text != "" && c.Count(Dotted) > 0 {
		f = c.warn(Dotted, "the first ids are whole numbers, but %s is not: pass --ids text if 7 and 7.0 are two vertices, or --ids numbers if they are one")
		f.stops = true
	}
	return f
}

func rounded(c *Census) finding {
	if c.Count(Number) == 0 && 2*c.Count(Rounded) < c.names() {
		return finding{}
	}
	return c.warn(Rounded, "%s looks like a rounded number, which may stand for several ids: write the ids in full, or pass --ids text if it is a name")
}

func keptMarkers(c *Census) finding {
	all := c.Markers[Source] | c.Markers[Target] | c.Dropped
	advice := "%s is read as a vertex, but may mean a missing value: if so, pass " + nullFlags(all) + "; if not, --null ''"
	if c.Count(Marker) > 0 {
		return c.warn(Marker, advice)
	}
	// A word that has edges in and out is a name, in a graph where its like can be too.
	isName := c.Markers[Source]&c.Markers[Target] != 0 && c.Count(Word) > c.Count(WeakMarker)
	if isName || c.Seen[WeakMarker].Text == "-1" && (c.Count(Negative) > 0 || c.Markers[Source]&c.Markers[Target] != 0) {
		return finding{}
	}
	return c.warn(WeakMarker, advice)
}

func droppedMarkers(c *Census) finding {
	if c.Count(Word) == 0 {
		return finding{}
	}
	return c.warn(NullGuess, "%s is read as a missing value, but may be a name, since other names are words too: if that is right, pass "+nullFlags(c.Dropped)+"; if not, --null ''")
}

func hashRows(c *Census) finding {
	choice := "no"
	if c.Count(SpacedComment) > 0 {
		choice = "spaced"
	}
	return c.warn(HashRow, "%s is skipped as a comment, but looks like a row: pass --comments "+choice+" if it is one, or --comments yes")
}

func strays(c *Census) finding {
	if 100*c.Count(Stray) > c.Count(Number) || c.Count(SplitBracket, ListInSource, ListInTarget) > 0 {
		return finding{}
	}
	return c.warn(Stray, "%s is read as a vertex, though the other ids are numbers: pass --ids text if it is one, --null if it means none, or --list-separator if it lists some")
}

func headerNames(c *Census) finding {
	if c.Count(HeaderName) == 0 {
		return finding{}
	}
	return finding{sign: HeaderName, text: "this row repeats a name from the header, " + blame.Excerpt(c.Seen[HeaderName].Text) + ", so the header may really be an edge: pass --header yes or --header no"}
}

func newKeys(c *Census) finding {
	return c.warn(NewKey, "the key %s is ignored, since the first rows lack it: put a row that has it at the top")
}

func noEnds(c *Census) finding {
	return c.warn(NoEnds, "the row %s has neither end of an edge, and is skipped: check --source-column and --target-column")
}

func lists(c *Census) finding {
	sign := ListInTarget
	if c.Count(ListInTarget) == 0 {
		sign = ListInSource
	} else if c.Count(ListInSource) > 0 {
		return finding{}
	}
	text := []byte(c.Seen[sign].Text)
	at := bytes.IndexAny(text, ",;|")
	if at < 0 {
		return finding{}
	}
	return c.warn(sign, "%s is read as one name, and may be a list: "+ListAdvice(text[at]))
}

// ListAdvice names the flags that settle whether cells are lists.
func ListAdvice(separator byte) string {
	argument := blame.Argument(string(separator))
	if separator == ' ' {
		argument = "space"
	}
	return "pass --list-separator " + argument + " if it is, or --list-separator none"
}

func quotes(c *Census) finding {
	if 10*c.Count(Quoted) < c.names() {
		return finding{}
	}
	return c.warn(Quoted, "the quotes of %s are read as part of the name: remove them, or pass --ids text if they belong")
}

func ellipses(c *Census) finding {
	return c.warn(Ellipsis, "%s may have been cut short for display: export the table as CSV, or pass --ids text if it is a name")
}

func swallowed(c *Census) finding {
	return c.warn(Swallowed, "the row %s has a quoted field whose lines look like rows, and they give no edge: pass --quotes none if a quote is an ordinary character, or --quotes csv")
}

func noTabs(c *Census) finding {
	return c.warn(NoTab, "the row %s has no tab, so it is split at its spaces: if it is one name, end it with a tab; if not, pass --delimiter space")
}

func nested(c *Census) finding {
	if c.Count(Nested) == 0 {
		return finding{}
	}
	return finding{sign: Nested, text: "a list is nested in another, and is not read: " + Flatten(c.Seen[Nested].Text)}
}

// Flatten gives the command that makes a row of each object in a tree of lists.
func Flatten(key string) string {
	return "convert it with: jq -c --arg k " + blame.Argument(key) + ` '.. | objects | select(.[$k] | arrays) | .[$k][] |= ((objects | del(.[$k])) // .)' FILE`
}

func inactive(c *Census) finding { return c.ofColumn(Inactive) }
func turned(c *Census) finding   { return c.ofColumn(Turned) }

func (c *Census) ofColumn(sign Sign) finding {
	s := c.Seen[sign]
	if s.Count == 0 {
		return finding{}
	}
	return finding{sign: sign, text: fmt.Sprintf("%s with %s", count(s.Count, "row"), s.Text)}
}

func western(c *Census) finding {
	return c.warn(Western, "the text is not UTF-8, and is read as Windows-1252, which gives %s: pass --encoding windows-1252 if that is right, or name another --encoding")
}
