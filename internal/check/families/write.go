package families

import (
	"context"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"io"
	"runtime"
	"strconv"
	"sync"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/input/graph6"
	"github.com/reachlabel/reachlabel/internal/splitmix"
)

// pieceSlots is the number of slots that a goroutine takes at a time.
const pieceSlots = 1 << 16

type piece struct {
	edges [][2]uint32
	text  []byte
}

// Formats lists the formats that Write knows.
var Formats = []string{"edges", "hashes", "dimacs", "graph6", "digraph6"}

// Write writes the graph in one of Formats. progress is told how far the work
// has come.
func (g *Generator) Write(ctx context.Context, w io.Writer, format string, progress func(done, total int64)) error {
	switch format {
	case "edges", "hashes":
		return g.writeEdges(ctx, w, format == "hashes", progress)
	case "dimacs":
		return g.writeDIMACS(ctx, w, progress)
	}
	return g.writeMatrix(ctx, w, format == "digraph6", progress)
}

// writeEdges writes a vertex with no edge at the end, as a loop.
func (g *Generator) writeEdges(ctx context.Context, w io.Writer, hashed bool, progress func(done, total int64)) error {
	used, line := bitmat.NewSet(g.n), appendLine
	if hashed {
		line = appendHashedLine
	}
	err := g.stream(ctx, line, progress, func(p *piece) error {
		for _, e := range p.edges {
			used.Add(int(e[0]))
			used.Add(int(e[1]))
		}
		_, err := w.Write(p.text)
		return err
	})
	var text []byte
	for from := 0; from < g.n && err == nil; from += pieceSlots {
		text = text[:0]
		for v := from; v < min(from+pieceSlots, g.n); v++ {
			if !used.Has(v) {
				text = line(text, uint32(v), uint32(v))
			}
		}
		_, err = w.Write(text)
	}
	return err
}

// writeDIMACS numbers the vertices from 1. The count comes first, so it goes
// through the edges twice.
func (g *Generator) writeDIMACS(ctx context.Context, w io.Writer, progress func(done, total int64)) error {
	edges := 0
	err := g.stream(ctx, nil, func(_, _ int64) {}, func(p *piece) error {
		edges += len(p.edges)
		return nil
	})
	if err != nil {
		return err
	}
	problem, line := "edge", func(text []byte, u, v uint32) []byte { return appendLine(append(text, "e "...), u+1, v+1) }
	if !g.undirected {
		problem, line = "sp", func(text []byte, u, v uint32) []byte {
			text = appendLine(append(text, "a "...), u+1, v+1)
			return append(text[:len(text)-1], " 1\n"...)
		}
	}
	if _, err := fmt.Fprintf(w, "p %s %d %d\n", problem, g.n, edges); err != nil {
		return err
	}
	return g.stream(ctx, line, progress, func(p *piece) error {
		_, err := w.Write(p.text)
		return err
	})
}

// writeMatrix has no edge order to shuffle, and so takes the slots in turn.
func (g *Generator) writeMatrix(ctx context.Context, w io.Writer, directed bool, progress func(done, total int64)) error {
	if g.n > bitmat.MaxSide {
		return fmt.Errorf("graph6 and digraph6 hold at most %d vertices here", bitmat.MaxSide)
	}
	m, name, rename := bitmat.New(g.n, g.n), make([]int, g.n), g.renaming()
	for v := range name {
		name[v] = int(rename.at(uint64(v)))
	}
	for slot := range g.edges.slots {
		if slot%(pieceSlots<<6) == 0 {
			progress(int64(slot), int64(g.edges.slots))
			if ctx.Err() != nil {
				return ctx.Err()
			}
		}
		// A slot with no edge marks the diagonal, which spares a branch.
		u, v := g.edges.at(slot)
		m.Row(name[u]).Add(name[v])
	}
	for v := range g.n {
		m.Row(v).Remove(v)
	}
	if g.undirected || !directed {
		m.OrTransposed(m, 0)
	}
	return graph6.Write(w, graph6.Graph{Matrix: m, Directed: directed})
}

// stream hands take the edges a piece at a time, with their lines if line is set.
func (g *Generator) stream(ctx context.Context, line func([]byte, uint32, uint32) []byte, progress func(done, total int64), take func(*piece) error) error {
	slots := g.edges.slots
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
				if line == nil {
					return
				}
				text := p.text[:0]
				for _, e := range p.edges {
					text = line(text, e[0], e[1])
				}
				p.text = text
			})
		}
		err := ctx.Err()
		for i := 0; i < len(made) && err == nil; i++ {
			err = take(&made[i])
		}
		group.Wait()
		if err != nil {
			return err
		}
		progress(int64(done), int64(slots))
		making, made = made, making
	}
	return nil
}

func appendLine(text []byte, u, v uint32) []byte {
	text = append(strconv.AppendUint(text, uint64(u), 10), ' ')
	return append(strconv.AppendUint(text, uint64(v), 10), '\n')
}

func appendHashedLine(text []byte, u, v uint32) []byte {
	return append(appendHash(append(appendHash(text, u), ' '), v), '\n')
}

// appendHash names a vertex by 40 hexadecimal digits, of which the first 16 are its own.
func appendHash(text []byte, v uint32) []byte {
	var hash [24]byte
	word := uint64(v)
	for i := 0; i < len(hash); i += 8 {
		word = splitmix.Mix(word)
		binary.BigEndian.PutUint64(hash[i:], word)
	}
	return hex.AppendEncode(text, hash[:20])
}
