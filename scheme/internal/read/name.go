package read

import (
	"bytes"
	"context"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/input"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// A name block has, in this order:
//
//	a section for each parse block   for each of its runs: how many of the run's names are in
//	                                 this range, and then the index of each in the range
//	a nameSummary
//	the names                        input.WordsInSection to a section
type nameSummary struct {
	Count int
	// Found has the place of each wanted name that is in the range.
	Found map[string]int `json:",omitempty"`
}

type nameArgs struct {
	Range, Takers int
	Wanted        []string `json:",omitempty"`
}

var nameTask = step.Func[nameArgs]{Kind: "name", Run: mergeNames}

func mergeNames(ctx context.Context, in bulk.Inputs, args nameArgs) ([][]byte, error) {
	s, err := step.ReadJSON[share](ctx, in, step.Block(splitStage, 0), args.Range)
	if err != nil {
		return nil, err
	}
	spans := make([]step.Span, len(s.Runs))
	for i, r := range s.Runs {
		spans[i] = r.Span
	}
	runs, err := step.Read(ctx, in, spans...)
	if err != nil {
		return nil, err
	}
	counts, keys, size := make([]int, len(runs)), 0, 0
	for i, sections := range runs {
		s.trim(sections)
		for _, section := range sections {
			counts[i] += countKeys(section)
			size += len(section)
		}
		keys += counts[i]
	}

	space, out := in, make([][]byte, args.Takers)
	places := bulk.Make[uint32](space, len(runs)+keys)
	var m merger
	start, end := 0, 0
	for i, r := range s.Runs {
		if i > 0 && r.Taker != s.Runs[i-1].Taker {
			start = end
		}
		places[end] = uint32(counts[i])
		m.add(runs[i], places[end+1:][:counts[i]])
		end += 1 + counts[i]
		out[r.Taker] = step.Bytes(places[start:end])
	}
	names := nameWriter{nameSummary: nameSummary{Found: map[string]int{}}, text: space.Allocate(size)[:0], wanted: map[string]bool{}}
	for _, name := range args.Wanted {
		names.wanted[name] = true
	}
	m.merge(names.add)
	return append(append(out, step.JSON(names.nameSummary)), names.sections...), ctx.Err()
}

// trim cuts the keys of other shares from the ends of a run's sections.
func (s share) trim(sections [][]byte) {
	if len(sections) == 0 {
		return
	}
	first, last := &sections[0], &sections[len(sections)-1]
	*first = (*first)[bytesBelow(*first, s.Low):]
	if s.High != nil {
		*last = (*last)[:bytesBelow(*last, s.High)]
	}
}

// bytesBelow returns the size of the keys of a list that are less than limit.
func bytesBelow(list, limit []byte) int {
	rest := list
	for len(rest) > 0 {
		key, after := input.CutName(rest)
		if bytes.Compare(key, limit) >= 0 {
			break
		}
		rest = after
	}
	return len(list) - len(rest)
}

func countKeys(list []byte) (count int) {
	for ; len(list) > 0; count++ {
		_, list = input.CutName(list)
	}
	return count
}

// A nameWriter takes a range's distinct keys in order.
type nameWriter struct {
	nameSummary
	text     []byte
	sections [][]byte
	// start is the offset in text of the last section.
	start  int
	wanted map[string]bool
}

func (w *nameWriter) add(key []byte) {
	if w.Count%input.WordsInSection == 0 {
		w.start, w.sections = len(w.text), append(w.sections, nil)
	}
	name := nameOf(key)
	w.text = input.AppendName(w.text, name)
	w.sections[len(w.sections)-1] = w.text[w.start:]
	if w.wanted[string(name)] {
		w.Found[string(name)] = w.Count
	}
	w.Count++
}
