package audit

import (
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/blame"
)

// A Tier says where a null marker cannot be a name.
type Tier int

const (
	// Anywhere is a marker that nothing is called.
	Anywhere Tier = iota
	// InPrint is how databases and data frames show a null.
	InPrint
	// AmongCodes is a word that is no name where every name has a digit.
	AmongCodes
	// AmongNumbers is punctuation that is no name where every name is a number.
	AmongNumbers
	// nowhere is a number that some tables give a root as its parent.
	nowhere
)

type marker struct {
	text string
	tier Tier
}

// markers are at most 32, since a census has a bit for each.
var markers = func() (all []marker) {
	for tier, texts := range []string{
		Anywhere:     `\N`,
		InPrint:      "NULL NA NaN None N/A #N/A <NA> (null) (blank) [NULL] [null] <null> <nil> NaT",
		AmongCodes:   "null Null nan none NONE nil na n/a undefined missing - ?",
		AmongNumbers: ".",
		nowhere:      "-1",
	} {
		for text := range strings.FieldsSeq(texts) {
			all = append(all, marker{text, Tier(tier)})
		}
	}
	return all
}()

// markersFrom lists the markers by their first byte.
var markersFrom = func() (from [256][]uint8) {
	for i, m := range markers {
		from[m.text[0]] = append(from[m.text[0]], uint8(i))
	}
	return from
}()

// markerOf returns a marker's number, or -1.
func markerOf[T string | []byte](name T) int {
	for _, i := range markersFrom[name[0]] {
		if markers[i].text == string(name) {
			return int(i)
		}
	}
	return -1
}

// IsMarker reports whether text is empty, or a null marker of some tier or below.
func IsMarker[T string | []byte](text T, tier Tier) bool {
	if len(text) == 0 {
		return true
	}
	i := markerOf(text)
	return i >= 0 && markers[i].tier <= tier
}

// isNull reports whether a name is a marker that the rules drop, and notes any other.
func (a *Auditor) isNull(name []byte, side int) bool {
	i := markerOf(name)
	if i < 0 || len(a.Null) > 0 {
		return false
	}
	tier := markers[i].tier
	if tier <= a.Tier {
		a.See(Null, name)
		a.Dropped |= 1 << i
		if tier > Anywhere && a.Tier >= AmongCodes {
			a.See(NullGuess, name)
		}
		return true
	}
	if tier == AmongNumbers || a.Trusted.has(Marker) {
		return false
	}
	a.Markers[side] |= 1 << i
	if tier == InPrint {
		a.See(Marker, name)
	} else {
		a.See(WeakMarker, name)
	}
	return false
}

// nullFlags would drop a set of markers.
func nullFlags(set uint32) string {
	var flags []string
	for i, m := range markers {
		if set>>i&1 != 0 {
			flags = append(flags, "--null "+blame.Argument(m.text))
		}
	}
	return strings.Join(flags, " ")
}
