package intervals

import (
	"context"
	"encoding/binary"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme/internal/assemble"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

type labelArgs struct {
	choice
	Spreads  step.Exchange
	Taker    int
	Segments assemble.Segments
}

var labelTask = step.Func[labelArgs]{Kind: "intervals", Run: makeLabels}

// makeLabels writes the labels of a range of positions. It collects each one's intervals from every
// spread task.
func makeLabels(ctx context.Context, in bulk.Inputs, args labelArgs) ([][]byte, error) {
	f, err := args.open(ctx, in)
	if err != nil {
		return nil, err
	}
	blocks, err := args.Spreads.Take(ctx, in, args.Taker)
	if err != nil {
		return nil, err
	}
	unread := make([][]uint64, len(blocks))
	for i, sections := range blocks {
		unread[i] = step.View[uint64](sections[0])
	}
	w, out := coder{kind: f.kind}, args.Segments.NewRouter(in)
	var others []interval
	first, end := step.Cut(f.n, args.Spreads.Takers, args.Taker)
	for x := end - 1; x >= first; x-- {
		others = others[:0]
		for i, records := range unread {
			if len(records) > 0 && int(records[0]>>32) == x {
				size := 1 + uint32(records[0])
				others, unread[i] = append(others, records[1:size]...), records[size:]
			}
		}
		out.Add(w.label(f.own[x], merge(others)), f.vertices(x))
	}
	return out.Sections(), ctx.Err()
}

// A coder writes interval labels. label/intervals.go shows their layout. Each call overwrites the
// slice that the last one returned.
type coder struct {
	kind         label.Kind
	body, buffer []byte
}

// label returns the label for a subtree and some other intervals. The others must be sorted, and no
// two of them may touch.
func (w *coder) label(own interval, others []interval) []byte {
	body, end, least := w.body[:0], endOf(own), uint32(0)
	for _, other := range others {
		start, count := startOf(other), endOf(other)-startOf(other)
		switch {
		case start == endOf(own):
			end = endOf(other)
			continue
		case count == 1:
			body = binary.AppendUvarint(body, 2*uint64(start-least))
		default:
			body = binary.AppendUvarint(binary.AppendUvarint(body, 2*uint64(start-least)+1), uint64(count-2))
		}
		least = endOf(other) + 1
	}
	var room [binary.MaxVarintLen32]byte
	span := room[:0]
	if beyond := end - startOf(own) - 1; beyond > 0 || len(body) > 0 {
		span = binary.AppendUvarint(span, uint64(beyond))
	}
	b := label.AppendHead(w.buffer[:0], w.kind, startOf(own), len(span)+len(body))
	w.body, w.buffer = body, append(append(b, span...), body...)
	return w.buffer
}
