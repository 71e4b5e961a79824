package formats

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/dot"
)

const (
	// maxDocument bounds a format that is parsed in memory.
	maxDocument = 1 << 30
	// maxProduct bounds the edges that {a b} -> {c d} can make beyond one a byte.
	maxProduct = 1 << 25
)

var latin1 = regexp.MustCompile(`(?i)\bcharset"?\s*=\s*"?(latin-?1|l1|iso[-_]?8859-1)\b`)

func (l *Loader) readDOT(ctx context.Context, in *input) (string, error) {
	text, err := in.readAll(maxDocument, `write the edges as a list, as with gvpr 'E{print($.tail.name, "\t", $.head.name)}'`)
	if err == nil && !utf8.Valid(text) && latin1.Match(text) {
		in.decoded = "Latin-1"
		text, err = charmap.Windows1252.NewDecoder().Bytes(text)
	}
	if err != nil {
		return "", err
	}
	d := &dotFile{document: l.newDocument(), ctx: ctx, budget: maxProduct + len(text), labels: map[string]string{}, earlier: map[string]string{}}
	if err := dot.Parse(text, d); err != nil {
		return "", err
	}
	how := "DOT"
	if d.graphs > 1 {
		how = fmt.Sprintf("%d graphs of DOT", d.graphs)
	}
	if d.drawnOtherwise {
		how += ", whose dir is only for drawing"
	}
	return how + d.named(), nil
}

// A dotFile is the union of its graphs.
type dotFile struct {
	*document
	ctx            context.Context
	budget, graphs int
	// labels has those of the present graph's nodes, and earlier those of the others.
	labels, earlier map[string]string
	drawnOtherwise  bool
}

// vertices returns those of a node. Bazel makes one node of targets that have the same edges.
func (d *dotFile) vertices(id string) ([]string, error) {
	id = strings.ReplaceAll(id, "\n", `\n`)
	if !strings.HasPrefix(id, "//") && !strings.HasPrefix(id, "@") {
		return []string{id}, nil
	}
	targets := strings.Split(id, `\n`)
	for _, target := range targets {
		if strings.HasPrefix(target, "...and ") {
			return nil, blame.At(d.audit.Line, "Bazel has left targets out of the node %s: run its query with --nograph:factored", blame.Excerpt(id))
		}
		if !strings.Contains(target, "//") {
			return []string{id}, nil
		}
	}
	return targets, nil
}

func (d *dotFile) Node(id string, attributes dot.Attributes, line int64) error {
	d.audit.Line = line
	for key, value := range attributes {
		d.describe(strings.ReplaceAll(id, "\n", `\n`), key, strings.ReplaceAll(value, `\N`, id))
	}
	if label, given := attributes["label"]; given && d.NameAttribute == "" {
		if was := cmp.Or(d.earlier[id], label); was != label {
			return blame.At(line, "the node %s has the label %s here, and %s in an earlier graph: pass --name-attribute label, or give one graph", blame.Excerpt(id), blame.Excerpt(label), blame.Excerpt(was))
		}
		d.labels[id] = label
	}
	vertices, err := d.vertices(id)
	for i := 0; i < len(vertices) && err == nil; i++ {
		err = d.vertex(vertices[i])
	}
	return err
}

func (d *dotFile) allVertices(ids []string) (all []string) {
	for _, id := range ids {
		vertices, _ := d.vertices(id) // Node has seen it.
		all = append(all, vertices...)
	}
	return all
}

func (d *dotFile) Edges(from, to []string, attributes dot.Attributes, directed bool, line int64) error {
	d.audit.Line = line
	from, to = d.allVertices(from), d.allVertices(to)
	d.budget -= len(from) * len(to)
	if d.budget < 0 {
		return blame.At(line, "its subgraphs make more than 2^25 edges: write them as a list")
	}
	d.drawnOtherwise = d.drawnOtherwise || directed && cmp.Or(attributes["dir"], "forward") != "forward"
	for _, u := range from {
		for _, v := range to {
			if !d.keep(func(name string) string { return attributes[name] }) {
				continue
			}
			if err := d.edge(u, v, !directed); err != nil {
				return err
			}
		}
	}
	return d.ctx.Err()
}

func (d *dotFile) Split(first, second string, line int64) {
	d.audit.Line = line
	d.warn("%s is read as the two names %s and %s, as Graphviz reads it: if it is one, put it in quotes", blame.Excerpt(first+second), blame.Excerpt(first), blame.Excerpt(second))
}

func (d *dotFile) EndGraph() error {
	d.graphs++
	maps.Copy(d.earlier, d.labels)
	clear(d.labels)
	return d.finish()
}
