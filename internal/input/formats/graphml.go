package formats

import (
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/dot"
	"github.com/reachlabel/reachlabel/internal/input/source"
)

// graphML reads one document. Nested graphs are part of the one that holds them.
type graphML struct {
	*document
	*xml.Decoder
	// keys maps the id of an attribute to its name, and defaults its name to a value.
	keys, defaults map[string]string
	depth, graphs  int
}

// declaresLegacy finds the declaration of an encoding that is not Unicode's.
var declaresLegacy = regexp.MustCompile(`\A\s*<\?xml[^>]*encoding\s*=\s*["'][^uU]`)

func (l *Loader) readGraphML(_ context.Context, in *input) (string, error) {
	if in.decoded == "" && l.Encoding == "" && !utf8.Valid(in.head) && audit.IsWestern(in.head) && !declaresLegacy.Match(in.head) {
		in.decoded, in.text = "Windows-1252", charmap.Windows1252.NewDecoder().Reader(in.text)
		l.warn("the text is not UTF-8, and is read as Windows-1252: pass --encoding windows-1252 if that is right, or name another --encoding")
	}
	g := graphML{document: l.newDocument(), Decoder: xml.NewDecoder(in.text), keys: map[string]string{}, defaults: map[string]string{}}
	g.CharsetReader = func(name string, r io.Reader) (io.Reader, error) {
		// A mark or a flag has settled it already, or it declares UTF-16 and is not.
		if in.decoded != "" || strings.HasPrefix(strings.ToLower(name), "utf") {
			return r, nil
		}
		e, err := source.Encoding(name)
		if err != nil {
			return nil, err
		}
		in.decoded = name
		return e.NewDecoder().Reader(r), nil
	}
	_, err := g.children(func(root xml.StartElement) error {
		if r, refused := refusedXML[root.Name.Local]; refused {
			return r
		} else if root.Name.Local != "graphml" {
			return fmt.Errorf("this is XML that starts with <%s>, and not GraphML", root.Name.Local)
		}
		_, err := g.children(g.topLevel)
		return err
	})
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		err = fmt.Errorf("bad XML: %s", syntax.Msg)
		if strings.Contains(syntax.Msg, "UTF-8") {
			err = fmt.Errorf("%w: name the file's encoding, such as --encoding windows-1252", err)
		}
	} else if errors.Is(err, io.EOF) && g.graphs > 0 {
		return "GraphML" + g.named(), g.finish()
	} else if errors.Is(err, io.EOF) {
		err = errors.New("the file has no <graph>")
	}
	g.locate()
	return "", g.onLine(err)
}

func (g *graphML) locate() {
	line, _ := g.InputPos()
	g.audit.Line = int64(line)
}

// children visits each child of the current element, and returns its text.
// visit must read the child to its end.
func (g *graphML) children(visit func(xml.StartElement) error) (text string, err error) {
	g.depth++
	if g.depth > dot.MaxNesting {
		return "", fmt.Errorf("the file is nested more than %d deep", dot.MaxNesting)
	}
	defer func() { g.depth-- }()
	for err == nil {
		var token xml.Token
		token, err = g.Token()
		switch t := token.(type) {
		case xml.StartElement:
			err = visit(t)
		case xml.EndElement:
			return strings.TrimSpace(text), nil
		case xml.CharData:
			if (len(g.Where) > 0 || g.NameAttribute != "") && len(text) < audit.MaxName {
				text += string(t)
			}
		}
	}
	return "", err
}

func (g *graphML) skip(xml.StartElement) error {
	_, err := g.children(g.skip)
	return err
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name && a.Name.Space == "" {
			return a.Value
		}
	}
	return ""
}

func (g *graphML) topLevel(e xml.StartElement) (err error) {
	switch e.Name.Local {
	case "key":
		name := cmp.Or(attribute(e, "attr.name"), attribute(e, "id"))
		g.keys[attribute(e, "id")] = name
		_, err = g.children(func(child xml.StartElement) error {
			text, err := g.children(g.skip)
			if child.Name.Local == "default" && attribute(e, "for") != "node" {
				g.defaults[name] = text
			}
			return err
		})
		return err
	case "graph":
		g.graphs++
		if g.graphs > 1 {
			return errors.New("a second graph: put each in a file of its own, and name one or all")
		}
		return g.element(e, false)
	}
	return g.skip(e)
}

// element reads a graph, a node or an edge, any of which may hold a graph.
func (g *graphML) element(e xml.StartElement, undirected bool) (err error) {
	g.locate()
	switch e.Name.Local {
	case "graph":
		if undirected, err = either(e, "edgedefault", undirected, "undirected", "directed"); err == nil {
			_, err = g.contents(undirected)
		}
		return err
	case "node":
		return g.node(attribute(e, "id"), undirected)
	case "edge":
		return g.edgeElement(e, undirected)
	case "hyperedge":
		return errors.New("a hyperedge has no direction to follow: write it as edges")
	}
	return g.skip(e)
}

// contents reads an element's children, and returns its data by name.
func (g *graphML) contents(undirected bool) (data map[string]string, err error) {
	data = map[string]string{}
	// yEd keeps a node's label in the data of its drawing.
	var drawing func(xml.StartElement) error
	drawing = func(e xml.StartElement) error {
		text, err := g.children(drawing)
		if e.Name.Local == "NodeLabel" {
			data["label"] = cmp.Or(data["label"], text)
		}
		return err
	}
	_, err = g.children(func(child xml.StartElement) error {
		if child.Name.Local != "data" {
			return g.element(child, undirected)
		}
		key := attribute(child, "key")
		text, err := g.children(drawing)
		data[cmp.Or(g.keys[key], key)] = text
		return err
	})
	return data, err
}

func (g *graphML) node(id string, undirected bool) error {
	if id == "" {
		return errors.New("a node needs an id")
	}
	if err := g.vertex(id); err != nil {
		return err
	}
	data, err := g.contents(undirected)
	for key, value := range data {
		g.describe(id, key, value)
	}
	return err
}

func (g *graphML) edgeElement(e xml.StartElement, inUndirected bool) error {
	u, v := attribute(e, "source"), attribute(e, "target")
	if u == "" || v == "" {
		return errors.New("an edge needs a source and a target")
	}
	undirected, err := either(e, "directed", inUndirected, "false 0", "true 1")
	if err != nil {
		return err
	}
	data, err := g.contents(inUndirected)
	if err != nil || !g.keep(func(name string) string { return cmp.Or(data[name], attribute(e, name), g.defaults[name]) }) {
		return err
	}
	return g.edge(u, v, undirected)
}

// either reads an attribute that has one of some words for yes or for no.
func either(e xml.StartElement, name string, otherwise bool, yes, no string) (bool, error) {
	value := strings.ToLower(strings.TrimSpace(attribute(e, name)))
	if value == "" {
		return otherwise, nil
	} else if !slices.Contains(strings.Fields(yes+" "+no), value) {
		return false, fmt.Errorf("%s=%s is none of: %s %s", name, blame.Excerpt([]byte(value)), yes, no)
	}
	return slices.Contains(strings.Fields(yes), value), nil
}
