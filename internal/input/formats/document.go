package formats

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/blame"
)

// A document is a graph whose vertices have ids and attributes. Under --name-attribute
// it holds the edges until every name is known.
type document struct {
	*Loader
	held   []heldEdge
	nameOf map[string]string
	// keys has the attributes that some vertex has.
	keys map[string]bool
}

type heldEdge struct {
	u, v       string
	undirected bool
	line       int64
}

func (l *Loader) newDocument() *document {
	return &document{Loader: l, nameOf: map[string]string{}, keys: map[string]bool{}}
}

func (d *document) vertex(id string) error { return d.edge(id, "", false) }

// describe gives a vertex an attribute.
func (d *document) describe(id, key, value string) {
	d.noteKey(key)
	if d.Several && d.NameAttribute == "" && (key == "name" || key == "label") {
		d.checkLocalID(id, key, value)
	}
	if key == d.NameAttribute && key != "" {
		d.nameOf[id] = oneLine(value)
	}
}

func (d *document) noteKey(key string) {
	const mostKeys = 20
	if len(d.keys) < mostKeys {
		d.keys[key] = true
	}
}

// oneLine makes a name of an attribute's value.
func oneLine(value string) string { return strings.ReplaceAll(strings.TrimSpace(value), "\n", `\n`) }

func (d *document) noSuchAttribute() error {
	return fmt.Errorf("no vertex has the attribute %q of --name-attribute; there are %q", d.NameAttribute, slices.Sorted(maps.Keys(d.keys)))
}

// checkLocalID warns of an id that two files give to different things.
func (d *document) checkLocalID(id, key, value string) {
	at := [2]string{id, key}
	if was := cmp.Or(d.called[at], value); was != value {
		d.warn("the id %s is called %s here, and %s before, yet is one vertex: if the files have ids of their own, pass --name-attribute %s", blame.Excerpt(id), blame.Excerpt(value), blame.Excerpt(was), key)
	}
	if d.called == nil {
		d.called = map[[2]string]string{}
	}
	d.called[at] = value
}

func (d *document) edge(u, v string, undirected bool) error {
	if d.NameAttribute == "" {
		return d.onLine(d.add(u, v, undirected))
	}
	d.held = append(d.held, heldEdge{u, v, undirected, d.audit.Line})
	return nil
}

// onLine gives an error the present line, unless it has one.
func (l *Loader) onLine(err error) error {
	if err == nil || errors.As(err, new(*blame.LineError)) {
		return err
	}
	return &blame.LineError{Line: max(1, l.audit.Line), Err: err}
}

// finish adds the edges that are held. A vertex without the attribute keeps its id.
func (d *document) finish() error {
	if len(d.held) > 0 && len(d.nameOf) == 0 {
		return d.noSuchAttribute()
	}
	idOf := map[string]string{}
	for _, e := range d.held {
		d.audit.Line = e.line
		names := [2]string{}
		for side, id := range []string{e.u, e.v} {
			names[side] = cmp.Or(d.nameOf[id], id)
			if other := cmp.Or(idOf[names[side]], id); other != id {
				return blame.At(e.line, "the vertices %s and %s would both be named %s: choose another --name-attribute, or none", blame.Excerpt(other), blame.Excerpt(id), blame.Excerpt(names[side]))
			}
			idOf[names[side]] = id
		}
		if err := d.add(names[0], names[1], e.undirected); err != nil {
			return d.onLine(err)
		}
	}
	d.held = nil
	clear(d.nameOf)
	return nil
}

// named says what the names are, to follow the format's name.
func (d *document) named() string {
	if d.NameAttribute != "" {
		return fmt.Sprintf(", with names from %q", d.NameAttribute)
	}
	for _, key := range []string{"name", "label"} {
		if d.keys[key] {
			return ", with ids for names (--name-attribute " + key + " takes that instead)"
		}
	}
	return ""
}
