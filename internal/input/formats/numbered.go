package formats

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/input/blame"
)

const (
	maxNumbered = 999_999_999
	// maxIsolated bounds the memory that a header can declare with nothing behind it.
	maxIsolated = 1 << 24
)

// numbered gathers a graph on the vertices 1 to n. It turns to a matrix when the
// edges that have really come make that worth it.
type numbered struct {
	*Loader
	n       int
	edges   int64
	pending [][2]int32
	matrix  bitmat.Matrix
}

func (g *numbered) declare(count []byte) error {
	n, err := strconv.ParseInt(string(count), 10, 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) || n < 0 {
		return fmt.Errorf("%s is not a number of vertices", blame.Excerpt(count))
	} else if n > maxNumbered {
		return fmt.Errorf("the header claims %s vertices, and the limit is %d", count, maxNumbered)
	}
	g.n = int(n)
	return nil
}

func (g *numbered) vertex(name []byte) (int, error) {
	v := 0
	for _, c := range name {
		v = 10*v + int(c-'0')
		if c-'0' > 9 || v > g.n {
			v = 0
			break
		}
	}
	if v == 0 {
		return 0, fmt.Errorf("%s is not one of the vertices 1 to %d", blame.Excerpt(name), g.n)
	}
	return v, nil
}

func (g *numbered) addNamed(from, to []byte, undirected bool) error {
	u, badU := g.vertex(from)
	v, badV := g.vertex(to)
	if err := cmp.Or(badU, badV); err != nil {
		return err
	}
	return g.add(u, v, undirected)
}

func (g *numbered) add(u, v int, undirected bool) error {
	g.showNumbers(u, v)
	g.edges++
	if g.bothWays(undirected) {
		return cmp.Or(g.addArc(u, v), g.addArc(v, u))
	}
	return g.addArc(u, v)
}

func (g *numbered) addArc(u, v int) error {
	switch {
	case u == v:
	case g.matrix.Stride != 0:
		g.matrix.Row(u - 1).Add(v - 1)
	case !g.Sole || g.n > bitmat.MaxSide:
		return g.addNumbers(u, v)
	default:
		g.pending = append(g.pending, [2]int32{int32(u), int32(v)})
		if 8*len(g.pending) > g.n*bitmat.Words(g.n) {
			g.matrix = bitmat.New(g.n, g.n)
			for _, e := range g.pending {
				g.matrix.Row(int(e[0]) - 1).Add(int(e[1]) - 1)
			}
			g.pending = nil
		}
	}
	return nil
}

func (g *numbered) finish() (err error) {
	if g.matrix.Stride != 0 {
		return g.addMatrix(g.matrix, 1)
	} else if int64(g.n) > 2*g.edges+maxIsolated {
		return fmt.Errorf("the header claims %d vertices for %d edges, and the limit is %d isolated ones", g.n, g.edges, maxIsolated)
	}
	for i := 0; i < len(g.pending) && err == nil; i++ {
		err = g.addNumbers(int(g.pending[i][0]), int(g.pending[i][1]))
	}
	for v := 1; v <= g.n && err == nil; v++ {
		err = g.addNumbers(v, v)
	}
	return err
}

// fields is bytes.Fields into reused space.
func fields(space [][]byte, line []byte) [][]byte {
	space = space[:0]
	for i := 0; i < len(line); i++ {
		begin := i
		for i < len(line) && line[i] > ' ' {
			i++
		}
		if i > begin {
			space = append(space, line[begin:i])
		}
	}
	return space
}

// readDIMACS takes e lines as undirected edges and a lines as arcs.
func (l *Loader) readDIMACS(_ context.Context, in *input) (string, error) {
	g := numbered{Loader: l}
	var f [][]byte
	declared, arcs := int64(-1), false
	err := l.eachLine(in.text, func(line []byte) (err error) {
		f = fields(f, line)
		if len(f) == 0 || f[0][0] == 'c' {
			return nil
		}
		switch kind := string(f[0]); {
		case kind == "p" && declared < 0 && len(f) == 4:
			if declared, err = strconv.ParseInt(string(f[3]), 10, 64); err != nil || declared < 0 {
				return cmp.Or(g.declare(f[2]), fmt.Errorf("%s is not a number of edges", blame.Excerpt(f[3])))
			}
			return g.declare(f[2])
		case declared < 0:
			return errors.New(`expected the line "p KIND VERTICES EDGES"; if this is not DIMACS, pass --format`)
		case (kind == "e" || kind == "a") && len(f) >= 3:
			arcs = arcs || kind == "a"
			return g.addNamed(f[1], f[2], kind == "e")
		case kind == "n" && len(f) >= 2:
			_, err = g.vertex(f[1])
			return err
		case kind == "d" || kind == "v" || kind == "x": // They give a drawing and its parameters.
			return nil
		}
		return fmt.Errorf(`expected "e U V", "a U V", "n V" or a comment, found %s`, blame.Excerpt(line))
	}, func() error {
		if declared < 0 {
			return errors.New("the file has no p line")
		}
		// Some generators count each undirected edge from both its ends.
		if err := l.checkCount("edges", declared, g.edges); err != nil && (arcs || declared != 2*g.edges) {
			return err
		}
		return g.finish()
	})
	return "DIMACS", err
}

// matrixMarket is the state of a file whose entry (i, j) is an edge from i to j.
type matrixMarket struct {
	numbered
	dense, symmetric, skew bool
	// values is how many numbers an entry has, or -1 if no banner says.
	values            int
	sized             bool
	declared, entries int64
	zeros             int64
	// The place of the next entry of a dense matrix, which goes column by column.
	row, column int
}

func (l *Loader) readMatrixMarket(_ context.Context, in *input) (string, error) {
	m := matrixMarket{numbered: numbered{Loader: l}, values: -1}
	var f [][]byte
	err := l.eachLine(in.text, func(line []byte) error {
		f = fields(f, line)
		switch {
		case len(f) == 0:
			return nil
		case f[0][0] == '%':
			return m.banner(line)
		case !m.sized:
			return m.size(f)
		}
		return m.entry(f)
	}, func() error {
		if !m.sized {
			return errors.New("the file has no line of sizes")
		} else if err := l.checkCount("entries", m.declared, m.entries); err != nil {
			return err
		}
		return m.finish()
	})
	if m.zeros > 0 && !m.dense {
		return fmt.Sprintf("Matrix Market, whose %d stored zeros are not edges", m.zeros), err
	}
	return "Matrix Market", err
}

func (m *matrixMarket) banner(line []byte) error {
	words := strings.Fields(strings.ToLower(string(bytes.TrimLeft(line, "% \t"))))
	if m.sized || m.values >= 0 || len(words) == 0 || words[0] != "matrixmarket" {
		return nil
	}
	words = append(words, "", "", "", "")
	values, known := map[string]int{"pattern": 0, "real": 1, "double": 1, "integer": 1, "complex": 2}[words[3]]
	m.values, m.dense, m.skew = values, words[2] == "array", words[4] == "skew-symmetric"
	m.symmetric = m.skew || words[4] == "symmetric" || words[4] == "hermitian"
	if !known || words[1] != "matrix" || !m.dense && words[2] != "coordinate" || !m.symmetric && words[4] != "general" || m.dense && values == 0 {
		return errors.New(`expected a banner such as "%%MatrixMarket matrix coordinate pattern general"`)
	}
	return nil
}

func (m *matrixMarket) size(f [][]byte) (err error) {
	m.sized = true
	if m.dense && len(f) != 2 || !m.dense && len(f) != 3 {
		return errors.New("expected the numbers of rows, columns and entries; if this is not Matrix Market, pass --format")
	}
	if err := m.declare(f[0]); err != nil {
		return err
	} else if !bytes.Equal(f[0], f[1]) {
		return fmt.Errorf("the matrix is %.20s × %.20s, so its rows and columns are not the same vertices", f[0], f[1])
	}
	n := int64(m.n)
	m.row = m.firstRow()
	switch {
	case !m.dense:
		if m.declared, err = strconv.ParseInt(string(f[2]), 10, 64); err != nil {
			return fmt.Errorf("%s is not a number of entries", blame.Excerpt(f[2]))
		}
	case m.symmetric:
		m.declared = n*(n+1)/2 - n*int64(m.row)
	default:
		m.declared = n * n
	}
	return nil
}

func (m *matrixMarket) firstRow() int {
	if m.skew {
		return m.column + 1
	} else if m.symmetric {
		return m.column
	}
	return 0
}

func (m *matrixMarket) entry(f [][]byte) error {
	values := f
	if !m.dense {
		values = f[min(2, len(f)):]
	}
	// Files that say pattern often have weights all the same.
	if !m.dense && len(f) < 2 || m.values > 0 && len(values) != m.values || m.dense && m.entries == m.declared {
		return errors.New("the line is not an entry of the matrix that the header describes")
	}
	m.entries++
	zero := m.values > 0
	for _, text := range values[:max(0, m.values)] {
		x, err := strconv.ParseFloat(string(text), 64)
		if errors.Is(err, strconv.ErrSyntax) {
			return fmt.Errorf("%s is not a number", blame.Excerpt(text))
		}
		zero = zero && x == 0
	}
	u, v := m.row+1, m.column+1
	m.row++
	if m.dense && m.row >= m.n {
		m.column++
		m.row = m.firstRow()
	}
	switch {
	case zero:
		m.zeros++
		return nil
	case m.dense:
		return m.add(u, v, m.symmetric)
	}
	return m.addNamed(f[0], f[1], m.symmetric)
}
