package formats

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/storage/remote"
)

// A catalogue is what several bills of materials say together. Its text is copied, since a
// string from a document would keep all of that in memory.
type catalogue struct {
	// folder is the part of the files' names that they all have.
	folder   string
	byName   map[string]*shared
	byPURL   map[string]*shared
	listings []listing
	// vertices has those that other documents may refer to, and references their links.
	vertices   map[address][]string
	references []reference
}

// An address is an element of a document, or with no id, the document's roots.
type address struct{ namespace, id string }

// everywhere is the namespace of ids that need none.
const everywhere = "*"

// A shared is a vertex that any file may have. next has its successors in all of them.
type shared struct {
	facts
	vertex string
	next   map[*shared]bool
}

// A listing has the vertices of one file, each with the number of successors that it has there.
type listing struct {
	file       string
	successors map[*shared]int
}

// A reference is a link with an end in another document.
type reference struct {
	file string
	line int64
	ends [2]referent
}

// A referent is the vertices at an address. If there are none, it is the vertex called fallback.
type referent struct {
	address
	fallback string
}

func commonFolder(files []string) (folder string) {
	for i, file := range files {
		if file = remote.Redact(file); i == 0 {
			folder = file + "/"
		}
		for !strings.HasPrefix(file, folder) {
			folder = folder[:strings.LastIndexAny(folder[:len(folder)-1], `/\`)+1]
		}
	}
	return folder
}

// enter adds a bill to the catalogue.
func (b *bill) enter(roots []*element) {
	c := &b.bills
	for _, k := range b.links {
		c.references = append(c.references, reference{b.file.Name, k.line, [2]referent{b.referent(k.u), b.referent(k.v)}})
	}
	if !b.Several {
		return
	}
	if c.byName == nil {
		c.byName, c.byPURL, c.vertices = map[string]*shared{}, map[string]*shared{}, map[address][]string{}
	}
	b.namespace = strings.Clone(b.namespace)
	for id, e := range b.byID {
		b.publish(id, e)
	}
	for _, root := range roots {
		b.publish("", root)
	}
	own := listing{b.file.Name, map[*shared]int{}}
	for _, e := range b.elements {
		s, next := b.share(e), map[*shared]bool{}
		for _, to := range b.sharedSuccessors(e) {
			next[b.share(to)] = true
		}
		own.successors[s] = len(next)
		maps.Copy(s.next, next)
	}
	c.listings = append(c.listings, own)
}

// sharedSuccessors returns those that every file gets, if it has the element.
func (b *bill) sharedSuccessors(e *element) []*element {
	switch {
	case !b.Separate:
		return e.next
	case e.isRoot:
		return b.elements // A root keeps its name, and leads into its file.
	}
	return nil
}

// publish lets other documents refer to an element.
func (b *bill) publish(id string, e *element) {
	if b.namespace != "" {
		at := address{b.namespace, strings.Clone(id)}
		b.bills.vertices[at] = append(b.bills.vertices[at], strings.Clone(b.vertexOf(e)))
	}
}

func (b *bill) referent(id string) referent {
	if e := b.byID[id]; e != nil {
		return referent{fallback: strings.Clone(b.vertexOf(e))}
	}
	if id == "" {
		return referent{}
	}
	at, _ := b.outside(id)
	return referent{address{strings.Clone(at.namespace), strings.Clone(at.id)}, strings.Clone(id)}
}

// share returns an element's vertex. It warns of one vertex for two things, and of two for one.
func (b *bill) share(e *element) *shared {
	c := &b.bills
	b.audit.Line = e.line
	s := c.byName[e.plain]
	if s == nil {
		is := facts{strings.Clone(e.purl), strings.Clone(e.name), strings.Clone(e.version)}
		s = &shared{is, strings.Clone(e.plain), map[*shared]bool{}}
		c.byName[s.vertex] = s
	}
	if s.contradict(e.facts) {
		b.warn("the vertex %s stands for %s here, and for %s before: pass --name-attribute purl, or purl,name if some have no purl", blame.Excerpt(e.plain), e.quoted(), s.quoted())
	}
	if first := cmp.Or(c.byPURL[e.purl], s); first != s && b.NameAttribute == "" {
		b.warn("%s is the vertex %s here, and %s before: pass --name-attribute purl to make them one", blame.Excerpt(e.purl), blame.Excerpt(s.vertex), blame.Excerpt(first.vertex))
	} else if s.purl != "" {
		c.byPURL[s.purl] = s
	}
	return s
}

// joinBills resolves the references between bills, and checks that merging them invents nothing.
func (l *Loader) joinBills() error {
	for _, r := range l.bills.references {
		sources, targets := l.resolve(r, r.ends[0]), l.resolve(r, r.ends[1])
		for _, u := range sources {
			for _, v := range targets {
				if err := l.add(u, v, false); err != nil {
					return &blame.InputError{Name: r.file, Line: r.line, Err: err}
				}
			}
		}
	}
	for _, own := range l.bills.listings {
		l.checkMerge(own)
	}
	return l.flush()
}

func (l *Loader) resolve(r reference, end referent) []string {
	if found := l.bills.vertices[end.address]; found != nil {
		return found
	}
	if end.namespace != "" && end.namespace != everywhere {
		text := fmt.Sprintf("%s is in the external document %s, which is not among the inputs, so its dependencies are missing: add that file", blame.Excerpt(end.fallback), blame.Excerpt(end.namespace))
		l.report.Warn(r.file, audit.Warning{Line: r.line, Topic: "external", Text: text})
	}
	return []string{end.fallback}
}

// checkMerge warns if other files give a vertex of this one a successor that it has not here.
// That is no news where this file says nothing of its successors, and lists them all.
func (l *Loader) checkMerge(own listing) {
	var differing []string
	for s, count := range own.successors {
		differs := count > 0 && count < len(s.next)
		for to := range s.next {
			_, isListed := own.successors[to]
			differs = differs || !isListed
		}
		if differs {
			differing = append(differing, s.vertex)
		}
	}
	if differing == nil {
		return
	}
	advice := "pass --separate to keep the files apart"
	if l.Separate {
		advice = "it is the root of that file, so encode the two apart"
	}
	text := fmt.Sprintf("%s has different dependencies in another file, and the two sets are merged: %s", blame.Excerpt(slices.Min(differing)), advice)
	l.report.Warn(own.file, audit.Warning{Topic: "merged", Text: text})
}
