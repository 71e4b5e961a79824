package formats

import (
	"bytes"
	"cmp"
	"context"
	"errors"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/graph6"
)

func isGraph6Line(line []byte) bool {
	return len(line) > 0 && !bytes.ContainsFunc(bytes.TrimLeft(line[:1], "&+:"), isNotGraph6) && !bytes.ContainsFunc(line[1:], isNotGraph6)
}

func isNotGraph6(c rune) bool { return c < '?' || c > '~' }

// looksLikeGraph6 must not take a|b for it, nor a graph that is cut short for a|b.
func looksLikeGraph6(head []byte) bool {
	lines := bytes.Fields(head)
	for _, line := range lines {
		if !isGraph6Line(line) {
			return false
		}
	}
	if len(lines) == 0 || bytes.ContainsAny(bytes.TrimSpace(head), " \t") {
		return false
	}
	_, err := graph6.NewReader(bytes.NewReader(lines[0])).Read()
	return err == nil || len(lines[0]) > 200 || bytes.ContainsAny(lines[0][:1], "&~:")
}

func (l *Loader) readGraph6(_ context.Context, in *input) (string, error) {
	// An empty matrix compresses without end, and its size has a limit of its own.
	in.Unmetered = true
	r := graph6.NewReader(in.text)
	var g graph6.Graph
	_, err := r.More()
	if err == nil {
		g, err = r.Read()
	}
	in.Unmetered = false
	if err == nil {
		var more bool
		more, err = r.More()
		if more {
			err = errors.New("a second graph: keep one line of the file, as with sed -n 1p, or give it to `reachlabel universal`")
		}
	}
	if err != nil {
		return "", &blame.LineError{Line: int64(r.Line), Err: err}
	}
	how := "digraph6"
	if !g.Directed {
		how = "graph6"
		if !l.bothWays(true) {
			for v := range g.Rows() {
				clear(g.Row(v)[:v/64])
				g.Row(v)[v/64] &^= 1<<(v%64) - 1
			}
		}
	}
	for u := 0; u < g.Rows() && len(l.Edges) < shownEdges; u++ {
		for v := range g.Row(u).All() {
			l.showNumbers(u, v)
		}
	}
	return how, l.addMatrix(g.Matrix, 0)
}

// addMatrix adds a whole graph, whose vertices are named from first.
func (l *Loader) addMatrix(m bitmat.Matrix, first int) (err error) {
	if l.Sole {
		l.Matrix, l.First = m, first
		return nil
	}
	for u := 0; u < m.Rows() && err == nil; u++ {
		m.Row(u).Add(u)
		for v := range m.Row(u).All() {
			err = cmp.Or(err, l.addNumbers(first+u, first+v))
		}
	}
	return err
}
