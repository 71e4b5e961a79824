package formats

import (
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/source"
	"github.com/reachlabel/reachlabel/internal/input/table"
)

// graphML reads one document. Nested graphs are part of the one that holds them.
type graphML struct {
	*Loader
	*xml.Decoder
	// keys maps the id of an attribute to its name, and defaults its name to a value.
	keys, defaults map[string]string
	depth, graphs  int
}

func (l *Loader) readGraphML(_ context.Context, in *input) (string, error) {
	g := graphML{Loader: l, Decoder: xml.NewDecoder(in.text), keys: map[string]string{}, defaults: map[string]string{}}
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
		if root.Name.Local == "gexf" {
			return refusal{name: "GEXF", advice: viaNetworkX("read_gexf")}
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
		return "GraphML", nil
	} else if errors.Is(err, io.EOF) {
		err = errors.New("the file has no <graph>")
	}
	line, _ := g.InputPos()
	return "", &table.LineError{Line: int64(line), Err: err}
}

// children visits each child of the current element, and returns its text.
// visit must read the child to its end.
func (g *graphML) children(visit func(xml.StartElement) error) (text string, err error) {
	g.depth++
	if g.depth > maxNesting {
		return "", errNesting
	}
	defer func() { g.depth-- }()
	for err == nil {
		var token xml.Token
		token, err = g.Token()
		switch t := token.(type) {
		case xml.StartElement:
			err = visit(t)
		case xml.EndElement:
			return text, nil
		case xml.CharData:
			if len(g.Where) > 0 && len(text) < table.MaxName {
				text += strings.TrimSpace(string(t))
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
	var data map[string]string
	edgeUndirected := undirected
	switch e.Name.Local {
	case "graph":
		undirected, err = either(e, "edgedefault", undirected, "undirected", "directed")
	case "node":
		id := []byte(attribute(e, "id"))
		err = cmp.Or(table.CheckName(id), g.add(id, nil, false))
	case "edge":
		data = map[string]string{}
		edgeUndirected, err = either(e, "directed", undirected, "false 0", "true 1")
	case "hyperedge":
		return errors.New("a hyperedge has no direction to follow: write it as edges")
	default:
		return g.skip(e)
	}
	if err == nil {
		_, err = g.children(func(child xml.StartElement) (err error) {
			if key := attribute(child, "key"); child.Name.Local == "data" && data != nil {
				data[cmp.Or(g.keys[key], key)], err = g.children(g.skip)
				return err
			}
			return g.element(child, undirected)
		})
	}
	if err != nil || data == nil {
		return err
	}
	u, v := attribute(e, "source"), attribute(e, "target")
	if u == "" || v == "" {
		return errors.New("an edge needs a source and a target")
	}
	if g.keep(func(name string) string { return cmp.Or(data[name], attribute(e, name), g.defaults[name]) }) {
		return g.add([]byte(u), []byte(v), edgeUndirected)
	}
	return nil
}

// either reads an attribute that has one of some words for yes or for no.
func either(e xml.StartElement, name string, otherwise bool, yes, no string) (bool, error) {
	value := strings.ToLower(strings.TrimSpace(attribute(e, name)))
	if value == "" {
		return otherwise, nil
	} else if !slices.Contains(strings.Fields(yes+" "+no), value) {
		return false, fmt.Errorf("%s=%s is none of: %s %s", name, table.Excerpt([]byte(value)), yes, no)
	}
	return slices.Contains(strings.Fields(yes), value), nil
}
