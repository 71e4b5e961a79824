// Package label answers questions about two vertices from their labels alone.
//
// A label is a short byte string from an archive. Both labels of a question must come from the same
// archive. A bare label is too short to name its archive, so a mix-up may go unnoticed. A token is
// a label as text, with its archive's fingerprint and a checksum. Use tokens for labels that are
// stored or sent elsewhere.
//
// The decoder checks the lengths in both labels, and every byte that it uses for its answer. It
// never panics, does not allocate, and reads nothing past a label's end.
package label

import (
	"errors"
	"fmt"
)

var (
	// ErrMalformed reports bytes that are not a label or a token.
	ErrMalformed = errors.New("malformed label")
	// ErrMismatch reports labels or tokens that do not belong together.
	ErrMismatch = errors.New("the labels come from different archives")
	// ErrRelation reports a question that the labels were not made to answer.
	ErrRelation = errors.New("the labels do not encode this relation")
)

// A Relation is the question that labels answer.
type Relation uint8

// The relations. Their numbers are part of the token and archive formats.
const (
	// Reach asks whether a path leads from u to v. A vertex reaches itself.
	Reach Relation = iota
	// Order asks how u and v compare in a partial order.
	Order
	// Adjacency asks whether an edge joins u and v. No vertex is adjacent to itself.
	Adjacency
)

var relationNames = [...]string{"reach", "order", "adjacency"}

// ParseRelation is the inverse of [Relation.String].
func ParseRelation(name string) (Relation, error) {
	for r, known := range relationNames {
		if name == known {
			return Relation(r), nil
		}
	}
	return 0, fmt.Errorf("unknown relation %q: choose reach, order or adjacency", name)
}

func (r Relation) String() string {
	if r > Adjacency {
		return fmt.Sprintf("relation(%d)", uint8(r))
	}
	return relationNames[r]
}

// MarshalText writes the relation's name.
func (r Relation) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText reads a relation's name.
func (r *Relation) UnmarshalText(text []byte) (err error) {
	*r, err = ParseRelation(string(text))
	return err
}

// An Answer is True or False under Reach and Adjacency, and one of the other
// four under Order.
type Answer uint8

// The answers.
const (
	False Answer = iota
	True
	Less
	Greater
	Equal
	Incomparable
)

var answerNames = [...]string{"false", "true", "less", "greater", "equal", "incomparable"}

func (a Answer) String() string {
	if a > Incomparable {
		return fmt.Sprintf("answer(%d)", uint8(a))
	}
	return answerNames[a]
}

// Decode answers the relation's question for the vertices labelled u and v.
// Labels made for Reach and for Order answer both questions.
func Decode(r Relation, u, v []byte) (Answer, error) {
	if r == Reach && !hasKind3(u) {
		return hubsReach(u, v)
	}
	return decodeOther(r, u, v)
}

func decodeOther(r Relation, u, v []byte) (Answer, error) {
	switch {
	case r == Reach && isFormat2(u):
		return format2Reach(u, v)
	case isParts(u):
		return partsDecode(r, u, v)
	case r == Order:
		return compare(u, v)
	}
	return False, ErrRelation
}

// hasKind3 reports whether both kind bits are set, as in parts labels and all labels of format 2.
func hasKind3(label []byte) bool { return len(label) > 0 && kindOf(label) == Parts }

func isParts(label []byte) bool { return hasKind3(label) && !isFormat2(label) }

// Reaches reports whether a path leads from the vertex labelled u to the one
// labelled v.
func Reaches(u, v []byte) (bool, error) {
	answer, err := Decode(Reach, u, v)
	return answer == True, err
}

func compare(u, v []byte) (Answer, error) {
	up, err := Reaches(u, v)
	if err != nil {
		return False, err
	}
	down, err := Reaches(v, u)
	switch {
	case err != nil:
		return False, err
	case up && down:
		return Equal, nil
	case up:
		return Less, nil
	case down:
		return Greater, nil
	}
	return Incomparable, nil
}

func answerOf(yes bool) Answer {
	if yes {
		return True
	}
	return False
}

// Sizes splits the bits of a label by block. The fields add up to its length.
type Sizes struct {
	// Header counts the kind, the vertex's number, length prefixes and padding.
	Header int64 `json:"header"`
	// TopHubs counts the hubs kept as bit masks or as places on a chain.
	TopHubs int64 `json:"top_hubs"`
	// OutHubs counts the list of hubs that the vertex reaches, and InHubs the list of hubs that reach
	// it. An interval label's intervals count as OutHubs or InHubs, by their direction.
	OutHubs int64 `json:"out_hubs"`
	InHubs  int64 `json:"in_hubs"`
	// These three belong to parts labels. Row counts the colours of the pairs that the vertex's part
	// is in. Bitmaps counts the vertex's share of the grey and red pairs, and Exceptions its share of
	// the white and black pairs. docs/schemes.md explains the colours.
	Row        int64 `json:"row"`
	Bitmaps    int64 `json:"bitmaps"`
	Exceptions int64 `json:"exceptions"`
}

// Measure checks the framing of a label and returns the size of its blocks.
func Measure(label []byte) (Sizes, error) {
	if isFormat2(label) {
		return measureFormat2(label)
	}
	if isParts(label) {
		return measureParts(label)
	}
	return measureHubs(label)
}

// whyNot gives the error for two labels that cannot be decoded together.
func whyNot(u, v []byte) error {
	for _, label := range [][]byte{u, v} {
		if _, err := Measure(label); err != nil {
			return err
		}
	}
	return ErrMismatch
}
