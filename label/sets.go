package label

import (
	"math/bits"
	"slices"
)

// Sets is a label decoded into plain lists, for a program that compares labels by other means, such
// as a database. u reaches v when any of these holds:
//
//   - u.Out and v.In share a hub;
//   - both have a place on the chain, and u.Enters ≤ v.Leaves;
//   - one of u's OutIntervals has v's Number, or one of v's InIntervals has u's.
type Sets struct {
	// Number identifies the vertex's strong component.
	Number int64
	// Out and In are sorted. For a hub label, both include Number.
	Out, In []int64
	// The chain is one long path. Enters is the first place on it that the vertex reaches,
	// and Leaves the last that reaches the vertex. Each is -1 if there is none.
	Enters, Leaves int64
	// Each interval is its first and its last number. They are sorted, and do not overlap.
	OutIntervals, InIntervals [][2]int64
}

// SetsOf decodes a label of any kind but [Parts], for which it returns [ErrRelation].
func SetsOf(label []byte) (Sets, error) {
	if _, err := Measure(label); err != nil {
		return Sets{}, err
	}
	if isParts(label) {
		return Sets{}, ErrRelation
	}
	s := Sets{Enters: -1, Leaves: -1}
	var ok bool
	h, _ := readHead(label) // Measure has checked the label.
	switch {
	case !isFormat2(label):
		ok = s.addHubs(label)
	case h.kind == Packed:
		ok = s.addPacked(label, h)
	case h.kind == OutIntervals:
		s.Number = int64(h.number)
		s.OutIntervals, ok = intervalsOf(label, h)
	default:
		s.Number = int64(h.number)
		s.InIntervals, ok = intervalsOf(label, h)
	}
	if !ok {
		return Sets{}, ErrMalformed
	}
	slices.Sort(s.Out)
	slices.Sort(s.In)
	s.Out, s.In = slices.Compact(s.Out), slices.Compact(s.In)
	return s, nil
}

func (s *Sets) addHubs(b []byte) bool {
	var l hubLabel
	l.frame(b)
	h, kind := &hubHeads[b[0]], kindOf(b)
	s.Number = int64(l.number)
	outWord, inWord := l.at(l.out)&h.outMask, l.at(l.in)&h.inMask
	outList, inList := b[l.out+uint64(h.outSize):l.in], b[l.in+uint64(h.inSize):]
	outStart, inStart, inStep := s.Number, s.Number, int64(-1)
	switch kind {
	case Ranked:
		s.Out, s.In = maskedHubs(outWord, 0), maskedHubs(inWord, 0)
		outStart, inStart, inStep = 8*int64(h.outSize)-1, 8*int64(h.inSize)-1, 1
	case Placed:
		// The top hubs of a placed label have no numbers. Negative ones cannot clash with a vertex's.
		s.Out, s.In = maskedHubs(outWord, -64), maskedHubs(inWord, -64)
	default:
		if outWord != 0 {
			s.Enters = s.Number + int64(outWord) - 1
		}
		if inWord != 0 {
			s.Leaves = s.Number - int64(inWord) + 1
		}
	}
	var outOK, inOK bool
	s.Out, outOK = appendGaps(append(s.Out, s.Number), outList, outStart, 1)
	s.In, inOK = appendGaps(append(s.In, s.Number), inList, inStart, inStep)
	return outOK && inOK && s.Leaves >= -1
}

func maskedHubs(word uint64, first int64) (hubs []int64) {
	for ; word != 0; word &= word - 1 {
		hubs = append(hubs, first+int64(bits.TrailingZeros64(word)))
	}
	return hubs
}

// appendGaps decodes a list of gaps, starting from hub. step is 1 for a list that goes up, and -1
// for one that goes down.
func appendGaps(hubs []int64, list []byte, hub, step int64) ([]int64, bool) {
	for len(list) > 0 {
		gap, rest, ok := takeVarint(list)
		hub += step * int64(gap+1)
		if !ok || hub < 0 {
			return nil, false
		}
		hubs, list = append(hubs, hub), rest
	}
	return hubs, true
}

func (s *Sets) addPacked(b []byte, h head) bool {
	out, in, _ := packedLists(b, h) // Measure has checked the label.
	s.Number = int64(h.number)
	s.Out, s.In = []int64{s.Number}, []int64{s.Number}
	return eachPacked(b, out, in, func(hub uint64) { s.Out = append(s.Out, int64(hub)) }) &&
		eachPacked(b, in, uint64(len(b)), func(hub uint64) { s.In = append(s.In, int64(hub)) })
}

func intervalsOf(b []byte, h head) (merged [][2]int64, ok bool) {
	span, others, ok := ownSpan(b, h)
	all := [][2]int64{{int64(h.number), int64(h.number + span)}}
	for least := uint64(0); ok && len(others) > 0; {
		var first, last uint64
		first, last, others, ok = takeInterval(others, least)
		all, least = append(all, [2]int64{int64(first), int64(last)}), last+2
	}
	slices.SortFunc(all, func(x, y [2]int64) int { return slices.Compare(x[:], y[:]) })
	for _, next := range all {
		if end := len(merged) - 1; end >= 0 && next[0] <= merged[end][1]+1 {
			merged[end][1] = max(merged[end][1], next[1])
		} else {
			merged = append(merged, next)
		}
	}
	return merged, ok
}
