package label

// This file has the constants of the format, for programs that write or inspect labels.
// docs/format.md explains each.

// A Kind is a layout of labels. All the labels of an archive are of one kind.
type Kind uint8

// The kinds of format 1 are the two low bits of a label's first byte. The first three
// are those of hub labels.
const (
	Ranked Kind = iota
	Placed
	Chained
	Parts
)

// The kinds of format 2. Packed is a hub label whose lists are coded in blocks. OutIntervals holds
// the vertices that the label's vertex reaches, and InIntervals those that reach it.
const (
	Packed       Kind = 4
	OutIntervals Kind = 6
	InIntervals  Kind = 7
)

const kindMask = 3

// KindOf returns a label's kind, going by its first bytes.
func KindOf(label []byte) (Kind, error) {
	if !isFormat2(label) && len(label) > 0 {
		return kindOf(label), nil
	}
	h, ok := readHead(label)
	if !ok {
		return 0, ErrMalformed
	}
	return h.kind, nil
}

// Format returns the earliest format of archives and tokens that supports the kind.
func (k Kind) Format() int { return 1 + int(k>>2) }

// BlockSize is the number of hubs in a block of a packed list. A list's first block may have fewer.
const BlockSize = 16

// LongList is the greatest length of an out list that a hub label's number field
// can state. A list that long or longer has a varint for the rest of its length.
const LongList = 7

// WordSizes returns the size in bytes of a hub label's word, for each of the four size codes.
func (k Kind) WordSizes() [4]int {
	if k == Chained {
		return [4]int{0, 1, 2, 4}
	}
	return [4]int{0, 1, 3, 8}
}

// The forms of a dictionary in a parts label.
const (
	FormBitmap  = iota
	FormMembers // a list of the members
	FormRuns    // a list of the numbers at which a run of members starts or ends
	FormOthers  // a list of the numbers that are not members
)

// MarkEvery is how many of a list's high bits lie between two of its marks.
const MarkEvery = 256

func kindOf(label []byte) Kind { return Kind(label[0] & kindMask) }
