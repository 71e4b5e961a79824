// Package formats recognises graph files and parses them.
package formats

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/builder"
	"github.com/reachlabel/reachlabel/internal/edgelist"
	"github.com/reachlabel/reachlabel/internal/graph6"
)

// A Loader gathers the edges of one or more files.
type Loader struct {
	builder.Builder
	// Sole promises one file only, which may then be left in Matrix. Its vertices
	// are named by numbers from First.
	Sole   bool
	Matrix bitmat.Matrix
	First  int

	batch   builder.Batch
	batched int
}

// Load adds one file, and calls tick now and then.
func (l *Loader) Load(ctx context.Context, name string, r io.Reader, tick func()) error {
	text := bufio.NewReaderSize(r, 1<<16)
	peeked := make(chan error, 1)
	var head []byte
	go func() {
		var err error
		head, err = text.Peek(1 << 16)
		peeked <- err
	}()
	select {
	case <-ctx.Done():
		return ctx.Err()
	case err := <-peeked:
		if err != nil && !errors.Is(err, io.EOF) {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	watched := readerFunc(func(p []byte) (int, error) {
		if tick(); ctx.Err() != nil {
			return 0, ctx.Err()
		}
		return text.Read(p)
	})
	var line int
	var err error
	switch {
	case looksLikeDIMACS(head):
		line, err = l.readDIMACS(watched)
	case looksLikeGraph6(head):
		line, err = l.readGraph6(watched)
	default:
		return edgelist.Read(ctx, name, text, &l.Builder, tick)
	}
	if err != nil {
		return fmt.Errorf("%s:%d: %w", name, line, err)
	}
	return l.Flush(&l.batch)
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func (l *Loader) addNumbers(u, v int) error {
	l.batch.AddNumbers(uint32(u), uint32(v))
	if l.batched++; l.batched%(1<<16) != 0 {
		return nil
	}
	return l.Flush(&l.batch)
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
			err = errors.Join(err, l.addNumbers(first+u, first+v))
		}
	}
	return err
}

func looksLikeGraph6(head []byte) bool {
	for i, c := range head {
		if c == '\n' || c == '\r' {
			return i > 0
		}
		if c <= ' ' {
			return false
		}
	}
	return len(head) > 0
}

func (l *Loader) readGraph6(text io.Reader) (line int, err error) {
	r := graph6.NewReader(text)
	g, err := r.Read()
	if err != nil {
		return r.Line, err
	}
	if more, err := r.More(); more || err != nil {
		return r.Line, errors.Join(err, errors.New("a second graph: keep one line of the file, or give it to `reachlabel universal`"))
	}
	return 0, l.addMatrix(g.Matrix, 0)
}
