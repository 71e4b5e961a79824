package dense

import (
	"math/bits"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// A bitWriter appends fields to a label, lowest bit first.
type bitWriter struct {
	words []uint64
	size  int
	// Scratch space for dictionaries.
	runs, others bitmat.Set
	entries      []uint32
}

func (w *bitWriter) reset() { w.words, w.size = append(w.words[:0], 0), 0 }

// skip appends zeros.
func (w *bitWriter) skip(width int) {
	w.size += width
	w.words = append(w.words, make([]uint64, w.size/64+1-len(w.words))...)
}

// put appends a value that fits in width bits, up to 64.
func (w *bitWriter) put(value uint64, width int) {
	at := w.size & 63
	w.words[len(w.words)-1] |= value << at
	w.size += width
	if at+width >= 64 {
		w.words = append(w.words, value>>(64-at))
	}
}

// putSized appends the width of a value and the value.
func (w *bitWriter) putSized(value uint32) {
	w.put(uint64(bits.Len32(value)), 5)
	w.put(uint64(value), bits.Len32(value))
}

func (w *bitWriter) putFlag(on bool) {
	if on {
		w.put(1, 1)
	} else {
		w.put(0, 1)
	}
}

func (w *bitWriter) bytes() []byte { return step.Bytes(w.words)[:(w.size+7)/8] }

// listShape returns the width of a list's low bits, and the length of its highs.
func listShape(count, universe int) (lowWidth, highs int) {
	lowWidth = bits.Len(uint(max(1, universe/count))) - 1
	return lowWidth, count + (universe-1)>>lowWidth + 1
}

// listBits is the size of a list, without the two bits that give its form.
func listBits(count, universe int) int {
	if count == 0 {
		return 5
	}
	lowWidth, highs := listShape(count, universe)
	return 5 + count*lowWidth + highs + (1+(highs-1)/label.MarkEvery)*bits.Len(uint(count))
}

// putSet appends a set in its smallest form. The set must have no word beyond the universe. Every
// form can be searched in bounded time, as Theorem 2.8 requires.
func (w *bitWriter) putSet(set bitmat.Set, universe int) {
	w.runs, w.others = w.runs[:0], w.others[:0]
	var carry uint64
	for i, word := range set {
		used := uint64(1)<<(universe-64*i) - 1
		w.runs, w.others = append(w.runs, (word^(word<<1|carry))&used), append(w.others, ^word&used)
		carry = word >> 63
	}
	forms := [...]bitmat.Set{label.FormMembers: set, label.FormRuns: w.runs, label.FormOthers: w.others}
	best, size := label.FormBitmap, universe
	for form := label.FormMembers; form < len(forms); form++ {
		if bits := listBits(forms[form].Count(), universe); bits < size {
			best, size = form, bits
		}
	}
	w.put(uint64(best), 2)
	if best != label.FormBitmap {
		w.entries = forms[best].Append(w.entries[:0])
		w.putList(w.entries, universe)
		return
	}
	for i, word := range set {
		w.put(word, min(64, universe-64*i))
	}
}

// putMembers appends a set given as a sorted list, without a pass over the
// universe unless the list is dense in it.
func (w *bitWriter) putMembers(members []uint32, universe int) {
	if 256*len(members) < universe {
		w.put(label.FormMembers, 2)
		w.putList(members, universe)
		return
	}
	set := make(bitmat.Set, step.Ceil(universe, 64))
	for _, x := range members {
		set.Add(int(x))
	}
	w.putSet(set, universe)
}

func (w *bitWriter) putList(entries []uint32, universe int) {
	w.putSized(uint32(len(entries)))
	if len(entries) == 0 {
		return
	}
	lowWidth, highs := listShape(len(entries), universe)
	for _, x := range entries {
		w.put(uint64(x)&(1<<lowWidth-1), lowWidth)
	}
	place := func(i int) int { return int(entries[i]>>lowWidth) + i }
	start := w.size
	w.skip(highs)
	for i := range entries {
		bitmat.Set(w.words).Add(start + place(i))
	}
	for mark, ones := label.MarkEvery, 0; mark < highs; mark += label.MarkEvery {
		for ones < len(entries) && place(ones) < mark {
			ones++
		}
		w.put(uint64(ones), bits.Len(uint(len(entries))))
	}
}
