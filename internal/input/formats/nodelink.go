package formats

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/record"
	"github.com/reachlabel/reachlabel/internal/input/table"
)

// nodeLink is a graph as NetworkX, D3, Cytoscape and their like write it.
type nodeLink struct {
	*jsonFile
	// ids has the nodes in their order.
	ids []string
	// rows has an edge a line, as JSON Lines, and lines says where each was.
	rows  []byte
	lines []int64
}

func firstOf(object gjson.Result, paths ...string) gjson.Result {
	for _, path := range paths {
		if found := object.Get(path); found.Exists() && object.IsObject() {
			return found
		}
	}
	return gjson.Result{}
}

func (j *jsonFile) readNodeLink(root gjson.Result) (string, error) {
	graph := root
	if root.Get("graphs.#").Int() > 1 {
		return "", errors.New("the file has several graphs: keep one, as with jq '.graphs[0]'")
	}
	for _, path := range []string{"graph", "graphs.0", "elements"} {
		if inner := firstOf(root, path); firstOf(inner, "nodes", "edges", "links").Exists() || path == "elements" && inner.IsArray() {
			graph = inner
		}
	}
	edges := firstOf(graph, "links", "edges", "relationships")
	adjacency := firstOf(graph, "adjacency")
	if graph.IsArray() {
		edges = graph
	} else if !adjacency.IsArray() && !edges.IsArray() && (!firstOf(root, "elements").Exists() || edges.Exists()) {
		return "", cmp.Or(refuseJSON(root), errNoEdges)
	}
	g := nodeLink{jsonFile: j}
	g.doubtChildren(graph)
	if err := cmp.Or(g.each(firstOf(graph, "nodes", "vertices"), g.node), g.each(edges, g.element), g.successors(adjacency)); err != nil {
		return "", err
	}
	undirected := root.Get("directed").Type == gjson.False || graph.Get("directed").Type == gjson.False || root.Get("options.type").Str == "undirected"
	return g.addEdges(undirected)
}

func (g *nodeLink) node(key string, node gjson.Result) error {
	id := record.Scalar(node)
	if node.IsObject() {
		id = cmp.Or(key, record.Scalar(firstOf(node, "id", "data.id", "key", "name")), strconv.Itoa(len(g.ids)))
	}
	g.ids = append(g.ids, id)
	g.doubtChildren(node)
	return g.describeBy(id, node)
}

func (g *nodeLink) doubtChildren(of gjson.Result) {
	if firstOf(of, "children.0").IsObject() {
		g.warn("the nodes that are nested in children are not read: list them among the others, with an edge from each parent if that counts")
	}
}

// element takes an edge, or one of the nodes that Cytoscape lists among them.
func (g *nodeLink) element(_ string, item gjson.Result) error {
	if data := firstOf(item, "data"); data.IsObject() && !firstOf(item, "source").Exists() {
		if !data.Get("source").Exists() && data.Get("id").Exists() {
			return g.node("", item)
		}
		item = data
	}
	g.addRow(item.Raw)
	return nil
}

func (g *nodeLink) addRow(value string) {
	g.rows = append(append(g.rows, strings.ReplaceAll(value, "\n", "")...), '\n')
	g.lines = append(g.lines, g.audit.Line)
}

// successors takes NetworkX's other form, which has a list for each node in turn.
func (g *nodeLink) successors(lists gjson.Result) error {
	place := 0
	return g.each(lists, func(_ string, list gjson.Result) error {
		if place == len(g.ids) {
			return errors.New("there are more lists of successors than nodes")
		}
		source := record.Quote(g.ids[place])
		place++
		return g.each(list, func(_ string, next gjson.Result) error {
			g.addRow(fmt.Sprintf(`{"source":%s,"target":%s}`, source, record.Quote(record.Scalar(next.Get("id")))))
			return nil
		})
	})
}

// addEdges reads the rows as any other table, so that the same columns mean the same.
func (g *nodeLink) addEdges(undirected bool) (string, error) {
	s, how := g.settings(), "a JSON list of edges"
	if g.ids != nil {
		s.ListSeparator, s.Header, how = cmp.Or(s.ListSeparator, table.NoLists), table.No, "node-link JSON"
	}
	g.file.Head = g.rows
	layout, err := table.Guess(g.file, s)
	if err != nil {
		return "", g.relocate(err)
	}
	for _, w := range layout.Warnings {
		w.Line = g.lineOf(w.Line)
		g.warnings = append(g.warnings, w)
	}
	var edges []heldEdge
	counts, err := layout.Each(g.rows[layout.Start:], func(u, v []byte, row int64) error {
		edges = append(edges, heldEdge{string(u), string(v), undirected, g.lineOf(layout.Lines + row)})
		return nil
	})
	if err != nil {
		return "", g.relocate(blame.Below(layout.Lines, err))
	}
	for sign := range counts.Census.Seen {
		counts.Census.Seen[sign].Line = g.lineOf(layout.Lines + counts.Census.Seen[sign].Line)
	}
	if layout.ListsVertices() {
		how, counts.Rows = "a JSON list", 0 // --where is not for these rows.
	}
	g.counts = counts
	if err := g.resolve(edges); err != nil {
		return "", err
	}
	if g.NameAttribute != "" {
		g.held = append(g.held, edges...)
		edges = nil
	}
	for i := 0; i < len(edges) && err == nil; i++ {
		err = g.addAudited([]byte(edges[i].u), []byte(edges[i].v), undirected)
	}
	return how + ", with " + layout.Ends(), err
}

func (g *nodeLink) lineOf(row int64) int64 {
	if len(g.lines) == 0 {
		return 1
	}
	return g.lines[min(max(row, 1), int64(len(g.lines)))-1]
}

func (g *nodeLink) relocate(err error) error {
	if at, ok := errors.AsType[*blame.LineError](err); ok {
		at.Line = g.lineOf(at.Line)
	}
	return err
}

// resolve checks that the ends are nodes. D3 may give each by its place in their list.
func (g *nodeLink) resolve(edges []heldEdge) error {
	known := map[string]bool{"": true}
	for _, id := range g.ids {
		known[id] = true
	}
	unknown := slices.IndexFunc(edges, func(e heldEdge) bool { return !known[e.u] || !known[e.v] })
	if g.ids == nil || unknown < 0 {
		return nil
	}
	g.audit.Line = edges[unknown].line
	place := func(end string) int {
		if i, err := strconv.Atoi(end); err == nil && i < len(g.ids) {
			return i
		}
		return -1
	}
	if slices.ContainsFunc(edges, func(e heldEdge) bool { return place(e.u) < 0 || place(e.v) < 0 }) {
		g.warn("the edge from %s to %s has an end that is not among the nodes, and is added to them", blame.Excerpt(edges[unknown].u), blame.Excerpt(edges[unknown].v))
		return nil
	}
	if len(known) <= len(g.ids) {
		return g.onLine(errors.New("the edges refer to nodes by position, and two nodes have the same name: give each an id of its own"))
	}
	if isNumber(g.ids[0]) {
		g.warn("an end of an edge is not the id of any node, so all ends are read as positions in the list of nodes: if they are ids, add the missing node")
	}
	for i, e := range edges {
		edges[i].u, edges[i].v = g.ids[place(e.u)], g.ids[place(e.v)]
	}
	return nil
}
