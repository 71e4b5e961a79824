package formats

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"gonum.org/v1/gonum/graph/formats/dot"
	"gonum.org/v1/gonum/graph/formats/dot/ast"

	"github.com/reachlabel/reachlabel/internal/input/table"
)

const (
	// maxDOT bounds a format that is parsed whole, at some 30 times its size.
	maxDOT     = 256 << 20
	maxNesting = 1000
	// maxProduct bounds the edges that {a b} -> {c d} can make beyond one a byte.
	maxProduct = 1 << 25
)

var (
	errNesting  = fmt.Errorf("the file is nested more than %d deep", maxNesting)
	dotPosition = regexp.MustCompile(`^(\d+):\d+: error: `)
)

func (l *Loader) readDOT(ctx context.Context, in *input) (string, error) {
	text, ended, err := table.Fill(in.text, nil, maxDOT+1)
	if err != nil {
		return "", err
	} else if !ended {
		return "", fmt.Errorf("the limit for DOT is %d MiB: write the edges as a list, as with gvpr 'E{print($.tail.name, \"\\t\", $.head.name)}'", maxDOT>>20)
	}
	if err := checkDOT(text); err != nil {
		return "", err
	}
	file, err := dot.ParseBytes(append(text, '\n'))
	if err != nil {
		message := err.Error()
		if at := dotPosition.FindStringSubmatch(message); at != nil {
			line, _ := strconv.ParseInt(at[1], 10, 64)
			return "", &table.LineError{Line: line, Err: fmt.Errorf("bad DOT: %.300s", message[len(at[0]):])}
		}
		return "", fmt.Errorf("bad DOT: %.300s", message)
	}
	if len(file.Graphs) != 1 {
		return "", fmt.Errorf("the file has %d graphs: put each in a file of its own, and name one or all", len(file.Graphs))
	}
	w := dotWalker{Loader: l, ctx: ctx, named: map[string][]string{}, budget: maxProduct + len(text)}
	_, err = w.walk(file.Graphs[0].Stmts, map[string]string{})
	return "DOT", err
}

// checkDOT bounds the nesting before the parser builds it, and finds bytes that
// are not text, which the parser would report without their cause.
func checkDOT(text []byte) error {
	line, depth, quoted := int64(1), 0, false
	for i := 0; i < len(text); {
		c, size := utf8.DecodeRune(text[i:])
		i += size
		switch {
		case c == utf8.RuneError && size == 1:
			return &table.LineError{Line: line, Err: table.CheckName(text[i-1 : i])}
		case c == '\n':
			line++
		case c == '\\' && i < len(text) && (text[i] == '"' || text[i] == '\\'):
			i++
		case c == '"':
			quoted = !quoted
		case c == '}' && !quoted:
			depth = max(0, depth-1)
		case c == '{' && !quoted:
			depth++
			if depth > maxNesting {
				return &table.LineError{Line: line, Err: errNesting}
			}
		}
	}
	return nil
}

type dotWalker struct {
	*Loader
	ctx context.Context
	// named has the vertices of each subgraph, which may be opened again.
	named         map[string][]string
	depth, budget int
}

// dotName makes a and "a" one name.
func dotName(id string) string {
	if len(id) >= 2 && id[0] == '"' {
		return dotEscapes.Replace(id[1 : len(id)-1])
	} else if len(id) >= 2 && id[0] == '<' {
		return id[1 : len(id)-1]
	}
	return id
}

var dotEscapes = strings.NewReplacer(`\\`, `\\`, `\"`, `"`, "\\\n", "")

func withAttributes(defaults map[string]string, attributes []*ast.Attr) map[string]string {
	all := maps.Clone(defaults)
	for _, a := range attributes {
		all[dotName(a.Key)] = dotName(a.Val)
	}
	return all
}

// walk adds the statements of a graph, and returns the vertices that they name.
func (w *dotWalker) walk(statements []ast.Stmt, defaults map[string]string) (vertices []string, err error) {
	for i := 0; i < len(statements) && err == nil; i++ {
		var named []string
		switch s := statements[i].(type) {
		case *ast.AttrStmt:
			if s.Kind == ast.EdgeKind {
				defaults = withAttributes(defaults, s.Attrs)
			}
		case *ast.NodeStmt:
			named, err = w.end(s.Node, defaults)
		case *ast.Subgraph:
			named, err = w.end(s, defaults)
		case *ast.EdgeStmt:
			named, err = w.chain(s, defaults)
		}
		if w.depth > 0 {
			vertices = append(vertices, named...)
		}
	}
	return vertices, err
}

// end returns the vertices that one end of an edge stands for.
func (w *dotWalker) end(v ast.Vertex, defaults map[string]string) ([]string, error) {
	sub, isSubgraph := v.(*ast.Subgraph)
	if !isSubgraph {
		name := dotName(v.(*ast.Node).ID)
		if err := table.CheckName([]byte(name)); err != nil {
			return nil, err
		}
		return []string{name}, w.add([]byte(name), nil, false)
	}
	w.depth++
	if w.depth > maxNesting {
		return nil, errNesting
	}
	vertices, err := w.walk(sub.Stmts, defaults)
	w.depth--
	name := dotName(sub.ID)
	vertices = slices.Compact(slices.Sorted(slices.Values(append(vertices, w.named[name]...))))
	if name != "" {
		w.named[name] = vertices
	}
	return vertices, err
}

func (w *dotWalker) chain(s *ast.EdgeStmt, defaults map[string]string) (vertices []string, err error) {
	attributes := defaults
	if len(w.Where) > 0 {
		attributes = withAttributes(defaults, s.Attrs)
	}
	from, err := w.end(s.From, defaults)
	vertices = slices.Clone(from)
	for e := s.To; e != nil && err == nil; e = e.To {
		var to []string
		if to, err = w.end(e.Vertex, defaults); err != nil {
			break
		}
		w.budget -= len(from) * len(to)
		if w.budget < 0 {
			return nil, errors.New("its subgraphs make more than 2^25 edges: write them as a list")
		}
		for _, u := range from {
			for i := 0; i < len(to) && err == nil; i++ {
				if w.keep(func(name string) string { return attributes[name] }) {
					err = w.add([]byte(u), []byte(to[i]), !e.Directed)
				}
			}
		}
		from, vertices, err = to, append(vertices, to...), cmp.Or(err, w.ctx.Err())
	}
	return vertices, err
}
