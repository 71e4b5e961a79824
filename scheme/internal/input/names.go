package input

import (
	"cmp"
	"context"
	"encoding/binary"
	"slices"
	"strconv"

	"github.com/reachlabel/reachlabel/internal/input/builder"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// WordsInSection is how many names a section of NameStage has. The last section may have fewer.
const WordsInSection = 4096

// AppendName adds a name to a list of names. In a list, each name is preceded by its length as a
// varint.
func AppendName(list, name []byte) []byte {
	return append(binary.AppendUvarint(list, uint64(len(name))), name...)
}

// CutName returns the first name of a list, and the rest.
func CutName(list []byte) (name, rest []byte) {
	size, at := int(list[0]), 1
	if size >= 0x80 {
		long, n := binary.Uvarint(list)
		size, at = int(long), n
	}
	return list[at : at+size], list[at+size:]
}

// Names walks some vertex names in order.
type Names struct{ lists [][]byte }

// Next returns a name and moves on to the one after it.
func (n *Names) Next() (name []byte) {
	for len(n.lists[0]) == 0 {
		n.lists = n.lists[1:]
	}
	name, n.lists[0] = CutName(n.lists[0])
	return name
}

// Bytes is at least the size of the names that are left.
func (n *Names) Bytes() (size int) {
	for _, list := range n.lists {
		size += len(list)
	}
	return size
}

func (n *Names) skip(count int) {
	for range count {
		n.Next()
	}
}

// Names opens the names of the vertices from lo to hi.
func (s Source) Names(ctx context.Context, in bulk.Inputs, lo, hi int) (*Names, error) {
	if s.Vertices == 0 {
		return submittedNames(ctx, in, lo, hi)
	}
	count := s.Numbers.Count
	names, err := s.words(ctx, in, max(0, lo-count), hi-count)
	if err != nil || lo >= count {
		return names, err
	}
	numbering, err := s.Numbers.Open(ctx, in)
	if err != nil {
		return nil, err
	}
	const longest = 1 + builder.SmallDigits
	hi = min(hi, count)
	list := in.Allocate(longest * (hi - lo))[:0]
	var digits [longest]byte
	for number := range numbering.between(lo, hi) {
		list = AppendName(list, strconv.AppendInt(digits[:0], int64(number), 10))
	}
	return &Names{append([][]byte{list}, names.lists...)}, nil
}

func submittedNames(ctx context.Context, in bulk.Inputs, lo, hi int) (*Names, error) {
	sections, err := in.Open(ctx, namesBlock)
	if err != nil {
		return nil, err
	}
	text, index := sections[0], step.View[uint64](sections[1])
	if end := step.Ceil(hi, nameStride); end < len(index) {
		text = text[:index[end]]
	}
	names := &Names{[][]byte{text[index[lo/nameStride]:]}}
	names.skip(lo % nameStride)
	return names, nil
}

// words opens the names from lo to hi among those that are not small numbers.
func (s Source) words(ctx context.Context, in bulk.Inputs, lo, hi int) (*Names, error) {
	var spans []step.Span
	early := 0
	for block, count := range s.Words {
		if from, to := max(0, lo), min(count, hi); from < to {
			early += from % WordsInSection
			spans = append(spans, step.Span{
				Block: step.Block(NameStage, block),
				Lo:    s.FirstWords + from/WordsInSection, Hi: s.FirstWords + step.Ceil(to, WordsInSection),
			})
		}
		lo, hi = lo-count, hi-count
	}
	sections, err := step.Read(ctx, in, spans...)
	if err != nil {
		return nil, err
	}
	names := &Names{slices.Concat(sections...)}
	names.skip(early)
	return names, nil
}

// NamesOf returns the names of some vertices, in the order given. The graph has n vertices.
func (s Source) NamesOf(ctx context.Context, in bulk.Inputs, n int, vertices []uint32) ([]string, error) {
	order := make([]int, len(vertices))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(vertices[i], vertices[j]) })
	found := make([]string, len(vertices))
	var names *Names
	var next, end int
	for _, i := range order {
		v := int(vertices[i])
		if v >= end {
			var err error
			next, end = v, min(n, v+4*WordsInSection)
			if names, err = s.Names(ctx, in, next, end); err != nil {
				return nil, err
			}
		}
		names.skip(v - next)
		found[i], next = string(names.Next()), v+1
	}
	return found, nil
}
