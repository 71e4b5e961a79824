package label

// These are the numbers of the format, for programs that write or inspect labels.
// docs/format.md explains each.

// A Kind is a layout of labels. It is the two low bits of a label's first byte.
type Kind uint8

// The kinds. The first three are those of hub labels.
const (
	Ranked Kind = iota
	Placed
	Chained
	Parts
)

const kindMask = 3

// LongList is the greatest length of an out list that a hub label's number field
// can state. A list that long or longer has a varint for the rest of its length.
const LongList = 7

// WordSizes returns the bytes of a hub label's word under each size code.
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
	FormRuns    // a list of the numbers that differ from the one before
	FormOthers  // a list of the numbers that are not members
)

// MarkEvery is how many of a list's high bits lie between two of its marks.
const MarkEvery = 256

func kindOf(label []byte) Kind { return Kind(label[0] & kindMask) }
