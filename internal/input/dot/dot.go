// Package dot parses the language of Graphviz, as Graphviz does. The Go libraries for it
// follow its published grammar, which lacks lists of nodes and joined strings.
//
//	graph      [strict] (graph | digraph) [ID] { statement [;] ... }
//	statement  (graph | node | edge) attributes  |  ID = ID  |  end [op end]... [attributes]
//	end        node [, node]...  |  [subgraph [ID]] { statement [;] ... }
//	node       ID [: ID [: ID]]
package dot

import (
	"maps"
	"slices"

	"github.com/reachlabel/reachlabel/internal/input/blame"
)

// MaxNesting bounds subgraphs in subgraphs.
const MaxNesting = 1000

// Attributes are by name.
type Attributes map[string]string

// A Visitor is shown a file's graphs as they are parsed.
type Visitor interface {
	// Node comes for each mention of one. Only a statement of its own gives attributes.
	Node(id string, a Attributes, line int64) error
	// Edges lead from each of some nodes to each of others.
	Edges(from, to []string, a Attributes, directed bool, line int64) error
	// Split tells of text such as 1a or a-1, which Graphviz takes for two names.
	Split(first, second string, line int64)
	EndGraph() error
}

type parser struct {
	lexer
	Visitor
	token token
	// err is the first fault, after which every token is the end.
	err      error
	directed bool
	depth    int
	// members has the nodes of each subgraph that has a name, since it may be opened again.
	members map[string][]string
}

// Parse reads one or more graphs.
func Parse(text []byte, v Visitor) error {
	p := parser{lexer: lexer{text: text, line: 1}, Visitor: v}
	p.advance()
	for p.graph(); p.token.kind != end; {
		p.graph()
	}
	return p.err
}

func (p *parser) fail(err error) {
	if p.err == nil && err != nil {
		p.err, p.token = err, token{}
	}
}

func (p *parser) advance() (passed token) {
	passed = p.token
	if p.err == nil {
		var err error
		p.token, err = p.next()
		p.fail(err)
	}
	return passed
}

// accept passes a mark if it is next.
func (p *parser) accept(text string) bool {
	found := p.token.is(text)
	if found {
		p.advance()
	}
	return found
}

func (p *parser) expected(what string) {
	found := blame.Excerpt(p.token.text)
	if p.token.kind == end {
		found = "the end of the file"
	}
	p.fail(blame.At(p.token.line, "bad DOT: expected %s, found %s", what, found))
}

func (p *parser) id() string {
	if !p.token.isID() {
		p.expected("a name (quote one that has other characters than letters, digits and _)")
	}
	t := p.advance()
	for t.kind == quoted && p.accept("+") {
		if p.token.kind != quoted {
			p.expected("a string after +")
		}
		t.text += p.advance().text
	}
	return t.text
}

func (p *parser) graph() {
	if p.token.isKeyword("strict") {
		p.advance()
	}
	if !p.token.isKeyword("graph", "digraph") {
		p.expected("graph or digraph")
	}
	p.directed, p.members = p.advance().isKeyword("digraph"), map[string][]string{}
	if p.token.isID() {
		p.id()
	}
	p.body(nil)
	if p.err == nil {
		p.fail(p.EndGraph())
	}
	p.accept(";")
}

// body returns the nodes that a subgraph's statements name. Its edges start with some defaults.
func (p *parser) body(defaults Attributes) (nodes []string) {
	if !p.accept("{") {
		p.expected("{")
	}
	for p.err == nil && !p.accept("}") {
		if p.token.isKeyword("graph", "node", "edge") {
			if p.advance().isKeyword("edge") {
				defaults = p.attributes(defaults)
			}
			p.attributes(nil)
		} else if named := p.statement(defaults); p.depth > 0 {
			nodes = append(nodes, named...)
		}
		p.accept(";")
	}
	return nodes
}

// attributes returns any lists of them, on top of some others.
func (p *parser) attributes(under Attributes) Attributes {
	if !p.token.is("[") {
		return under
	}
	all := Attributes{}
	maps.Copy(all, under)
	for p.accept("[") {
		for p.err == nil && !p.accept("]") {
			key := p.id()
			if p.accept("=") {
				all[key] = p.id()
			}
			_ = p.accept(",") || p.accept(";")
		}
	}
	return all
}

func (p *parser) statement(defaults Attributes) (nodes []string) {
	line, isNodes := p.token.line, p.token.isID()
	ends := [][]string{p.end(defaults)}
	var directed []bool
	for p.token.is("->") || p.token.is("--") {
		if p.token.is("->") && !p.directed {
			p.expected("-- in an undirected graph")
		}
		directed = append(directed, p.advance().is("->"))
		ends = append(ends, p.end(defaults))
	}
	if directed == nil {
		defaults = nil
	}
	attributes := p.attributes(defaults)
	for i := 0; directed == nil && isNodes && attributes != nil && i < len(ends[0]) && p.err == nil; i++ {
		p.fail(p.Node(ends[0][i], attributes, line))
	}
	for i := 0; i < len(directed) && p.err == nil; i++ {
		p.fail(p.Edges(ends[i], ends[i+1], attributes, directed[i], line))
	}
	return slices.Concat(ends...)
}

// end returns the nodes that one end of an edge stands for. It also passes over ID = ID.
func (p *parser) end(defaults Attributes) (nodes []string) {
	if p.token.is("{") || p.token.isKeyword("subgraph") {
		return p.subgraph(defaults)
	}
	for more := true; more && p.err == nil; more = p.accept(",") {
		line, id := p.token.line, p.id()
		if nodes == nil && p.accept("=") {
			p.id()
			return nil
		}
		if p.token.joined {
			p.Split(id, p.token.text, line)
		}
		for port := 0; port < 2 && p.accept(":"); port++ {
			p.id()
		}
		if p.err == nil {
			nodes = append(nodes, id)
			p.fail(p.Node(id, nil, line))
		}
	}
	return nodes
}

func (p *parser) subgraph(defaults Attributes) []string {
	name := ""
	if p.token.isKeyword("subgraph") {
		p.advance()
		if p.token.isID() {
			name = p.id()
		}
	}
	p.depth++
	if p.depth > MaxNesting {
		p.fail(blame.At(p.token.line, "the file is nested more than %d deep", MaxNesting))
	}
	nodes := slices.Concat(p.body(defaults), p.members[name])
	p.depth--
	slices.Sort(nodes)
	nodes = slices.Compact(nodes)
	if name != "" {
		p.members[name] = nodes
	}
	return nodes
}
