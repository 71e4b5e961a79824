// Package detail is the encoder's account of an archive, kept in it as JSON.
// Nothing in it is needed to answer a question.
package detail

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/reachlabel/reachlabel/label"
)

// Detail says how the labels were made and where their bits went.
type Detail struct {
	// Ranking is the order that the hubs scheme chose.
	Ranking string `json:"ranking,omitempty"`
	// Reason says why the scheme was chosen, where that was left to the encoder.
	Reason string `json:"reason,omitempty"`
	// SubsetOf counts the vertices of the archive that this one was cut from.
	SubsetOf int `json:"subset_of,omitempty"`
	// Hubs is the size of the cover scheme's set S.
	Hubs    int      `json:"hubs,omitempty"`
	Reduced *Reduced `json:"reduced_graph,omitempty"`
	Blocks  Tally    `json:"blocks"`
}

// Parse reads an archive's detail, which may be empty.
func Parse(raw []byte) (d Detail, err error) {
	if len(raw) == 0 {
		return d, nil
	}
	if err := json.Unmarshal(raw, &d); err != nil {
		return d, fmt.Errorf("reading the archive's detail: %w", err)
	}
	return d, nil
}

// KindNames are those of docs/format.md.
var KindNames = map[label.Kind]string{
	label.Ranked: "ranked", label.Placed: "placed", label.Chained: "chained", label.Parts: "parts",
	label.Packed: "packed", label.OutIntervals: "out-intervals", label.InIntervals: "in-intervals",
}

// Bound is what the paper's schemes keep the longest label to, in bits, for n vertices.
func Bound(n int) int64 { return int64(n)/4 + 256 }

// Tally adds up the blocks of labels.
type Tally struct {
	// Total is over all vertices, and Longest is the first of the longest labels.
	Total   label.Sizes `json:"total"`
	Longest label.Sizes `json:"longest"`
	// LongestBits is the sum of Longest.
	LongestBits int64 `json:"longest_bits"`
}

// Add counts one more label.
func (t *Tally) Add(l []byte) error {
	sizes, err := label.Measure(l)
	if err == nil {
		t.Merge(Tally{Total: sizes, Longest: sizes, LongestBits: 8 * int64(len(l))})
	}
	return err
}

// Merge counts the labels of a later tally.
func (t *Tally) Merge(later Tally) {
	t.Total.Header += later.Total.Header
	t.Total.TopHubs += later.Total.TopHubs
	t.Total.OutHubs += later.Total.OutHubs
	t.Total.InHubs += later.Total.InHubs
	t.Total.Row += later.Total.Row
	t.Total.Bitmaps += later.Total.Bitmaps
	t.Total.Exceptions += later.Total.Exceptions
	if later.LongestBits > t.LongestBits {
		t.Longest, t.LongestBits = later.Longest, later.LongestBits
	}
}

// A Block is one line of a tally.
type Block struct {
	Name           string
	Total, Longest int64
}

// Used lists the blocks that some label of a scheme has.
func (t Tally) Used(scheme string) []Block {
	listed := "hubs"
	if scheme == "intervals" {
		listed = scheme
	}
	return slices.DeleteFunc([]Block{
		{"header", t.Total.Header, t.Longest.Header},
		{"top hubs", t.Total.TopHubs, t.Longest.TopHubs},
		{"out-" + listed, t.Total.OutHubs, t.Longest.OutHubs},
		{"in-" + listed, t.Total.InHubs, t.Longest.InHubs},
		{"reduced row", t.Total.Row, t.Longest.Row},
		{"bitmaps", t.Total.Bitmaps, t.Longest.Bitmaps},
		{"exceptions", t.Total.Exceptions, t.Longest.Exceptions},
	}, func(b Block) bool { return b.Total == 0 })
}
