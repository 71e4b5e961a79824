package families

import (
	"context"
	"io"
	"runtime"
	"strconv"
	"sync"
)

// pieceSlots is the number of slots that a goroutine takes at a time.
const pieceSlots = 1 << 16

type piece struct {
	edges [][2]uint32
	text  []byte
}

// Write writes the graph as an edge list. A vertex with no edge is written at
// the end, as a loop. progress is told how far the work has come.
func (g *Generator) Write(ctx context.Context, w io.Writer, progress func(done, total int64)) error {
	slots := g.edges.slots
	used := make([]uint64, g.n/64+1)
	// One set of pieces is made while the other is written.
	making, made := make([]piece, runtime.GOMAXPROCS(0)), make([]piece, runtime.GOMAXPROCS(0))
	for next, more := uint64(0), true; more; {
		more = next < slots
		done := next
		var group sync.WaitGroup
		for i := range making {
			p, from, to := &making[i], next, min(next+pieceSlots, slots)
			next = to
			group.Go(func() {
				p.edges = g.appendEdges(p.edges[:0], from, to)
				text := p.text[:0]
				for _, e := range p.edges {
					text = appendLine(text, e[0], e[1])
				}
				p.text = text
			})
		}
		err := writePieces(ctx, w, made, used)
		group.Wait()
		if err != nil {
			return err
		}
		progress(int64(done), int64(slots))
		making, made = made, making
	}

	for from := 0; from < g.n; from += pieceSlots {
		p := piece{text: made[0].text[:0]}
		for v := from; v < min(from+pieceSlots, g.n); v++ {
			if used[v/64]>>(v%64)&1 == 0 {
				p.text = appendLine(p.text, uint32(v), uint32(v))
			}
		}
		if err := writePieces(ctx, w, []piece{p}, used); err != nil {
			return err
		}
	}
	return nil
}

// writePieces writes the pieces and marks their vertices in used.
func writePieces(ctx context.Context, w io.Writer, pieces []piece, used []uint64) error {
	for _, p := range pieces {
		for _, e := range p.edges {
			used[e[0]/64] |= 1 << (e[0] % 64)
			used[e[1]/64] |= 1 << (e[1] % 64)
		}
		if _, err := w.Write(p.text); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func appendLine(text []byte, u, v uint32) []byte {
	text = append(strconv.AppendUint(text, uint64(u), 10), ' ')
	return append(strconv.AppendUint(text, uint64(v), 10), '\n')
}
