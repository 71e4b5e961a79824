// Package graph6 reads and writes McKay's graph6 and digraph6 formats, in which
// a graph is one line: its size, then its matrix, six bits to a character.
// graph6 has the lower triangle row by row; digraph6 starts with & and has all.
package graph6

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/bits"

	"github.com/reachlabel/reachlabel/internal/bitmat"
)

const (
	bias     = 63
	longSize = 126
)

// A Graph is a square matrix with an empty diagonal.
type Graph struct {
	bitmat.Matrix
	Directed bool
}

// A Reader reads one graph after another.
type Reader struct {
	r *bufio.Reader
	// Line is that of the graph last read.
	Line int
	// pending holds count bits that have been read and not yet used.
	pending uint64
	count   int
}

// NewReader returns a reader of r.
func NewReader(r io.Reader) *Reader { return &Reader{r: bufio.NewReaderSize(r, 1<<16), Line: 1} }

// More skips blank space and reports whether a graph follows.
func (r *Reader) More() (bool, error) {
	for {
		next, err := r.r.Peek(1)
		switch {
		case errors.Is(err, io.EOF):
			return false, nil
		case err != nil:
			return false, err
		case next[0] > ' ':
			return true, nil
		case r.skip("\r\n") || r.skip("\n") || r.skip("\r"):
			r.Line++
		case !r.skip(" ") && !r.skip("\t"):
			return true, nil
		}
	}
}

func (r *Reader) skip(prefix string) bool {
	if next, _ := r.r.Peek(len(prefix)); string(next) != prefix {
		return false
	}
	_, _ = r.r.Discard(len(prefix)) // Peek has buffered them.
	return true
}

// Read reads the graph that More found.
func (r *Reader) Read() (Graph, error) {
	_ = r.skip(">>graph6<<") || r.skip(">>digraph6<<")
	if r.skip(">>sparse6<<") || r.skip(":") || r.skip(";") {
		return Graph{}, errors.New("this is sparse6, which is not read: convert it with nauty's `copyg -g`")
	}
	// The first form of digraph6 began with + and went column by column.
	byColumn := r.skip("+")
	g := Graph{Directed: byColumn || r.skip("&")}
	n, err := r.size()
	if err != nil {
		return g, err
	}
	g.Matrix = bitmat.New(0, n)
	r.pending, r.count = 0, 0
	for v := range n {
		// The rows grow with the text, so that a false size claims little memory.
		if v == g.Rows() {
			rows := n
			for rows > 16*(v+4) {
				rows /= 16
			}
			grown := bitmat.New(rows, n)
			copy(grown.Bits, g.Bits)
			g.Matrix = grown
		}
		length := v
		if g.Directed {
			length = n
		}
		if err := r.fill(g.Row(v), length); err != nil {
			return g, fmt.Errorf("a graph of %d vertices: %w", n, err)
		}
		g.Row(v).Remove(v)
	}
	if next, _ := r.r.Peek(1); len(next) > 0 && next[0] > ' ' || r.pending != 0 {
		return g, fmt.Errorf("the line is too long for a graph of %d vertices", n)
	}
	if byColumn {
		columns := g.Matrix
		g.Matrix = bitmat.New(n, n)
		g.OrTransposed(columns, 0)
	} else if !g.Directed {
		g.OrTransposed(g.Matrix, 0)
	}
	return g, nil
}

func (r *Reader) size() (int, error) {
	digits := 1
	if r.skip("~~") {
		digits = 6
	} else if r.skip("~") {
		digits = 3
	}
	text, err := r.characters(digits)
	var n int64
	for _, c := range text {
		n = n<<6 | int64(c-bias)
	}
	if err == nil && n > bitmat.MaxSide {
		err = fmt.Errorf("the graph claims %d vertices, and the limit for a matrix is %d", n, bitmat.MaxSide)
	}
	return int(n), err
}

// characters returns the next n, which must fit the buffer.
func (r *Reader) characters(n int) ([]byte, error) {
	text, err := r.r.Peek(n)
	var outside byte
	for _, c := range text {
		outside |= c - bias
	}
	if outside >= 64 {
		c := text[bytes.IndexFunc(text, func(c rune) bool { return c < bias || c > longSize })]
		if c != '\n' && c != '\r' {
			return nil, fmt.Errorf("the byte %q is not valid in graph6", c)
		}
		err = io.EOF
	}
	if errors.Is(err, io.EOF) {
		return nil, errors.New("the line is cut short")
	} else if err != nil {
		return nil, err
	}
	_, err = r.r.Discard(n)
	return text, err
}

// reversed turns six bits round: a character has its first bit highest.
func reversed(six byte) byte { return bits.Reverse8(six) >> 2 }

func (r *Reader) fill(row bitmat.Set, length int) error {
	text, err := r.characters(max(0, length-r.count+5) / 6)
	if err != nil {
		return err
	}
	pending, count := r.pending, r.count
	for at := 0; at < length; at += 32 {
		want := min(32, length-at)
		for ; count < want; count, text = count+6, text[1:] {
			pending |= uint64(reversed(text[0]-bias)) << (count & 63)
		}
		row[at>>6] |= pending & (1<<want - 1) << (at & 63)
		pending, count = pending>>want, count-want
	}
	r.pending, r.count = pending, count
	return nil
}

// Write writes g as one line.
func Write(w io.Writer, g Graph) error {
	n := g.Rows()
	var line []byte
	if g.Directed {
		line = append(line, '&')
	}
	digits := 1
	if n >= 63<<12 {
		line, digits = append(line, "~~"...), 6
	} else if n >= 63 {
		line, digits = append(line, '~'), 3
	}
	for d := digits - 1; d >= 0; d-- {
		line = append(line, bias+byte(int64(n)>>(6*d)&63))
	}
	var pending uint64
	count := 0
	for v := range n {
		row, length := g.Row(v), v
		if g.Directed {
			length = n
		}
		for at := 0; at < length; at += 32 {
			take := min(32, length-at)
			pending |= row[at>>6] >> (at & 63) & (1<<take - 1) << count
			for count += take; count >= 6; pending, count = pending>>6, count-6 {
				line = append(line, bias+reversed(byte(pending&63)))
			}
		}
		if len(line) >= 1<<16 {
			if _, err := w.Write(line); err != nil {
				return err
			}
			line = line[:0]
		}
	}
	if count > 0 {
		line = append(line, bias+reversed(byte(pending)))
	}
	_, err := w.Write(append(line, '\n'))
	return err
}
