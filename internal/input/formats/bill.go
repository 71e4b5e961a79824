package formats

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/record"
)

// This file makes a graph of one bill of materials, whatever its standard.

var errNoBill = errors.New("--separate is for bills of materials, and this is neither CycloneDX nor SPDX")

// A bill is what its standard has found in a file.
type bill struct {
	*jsonFile
	// namespace is how other documents refer to this one. outside reads an id as such a reference.
	namespace string
	outside   func(id string) (_ address, isOutside bool)
	// roots has the ids of what the document describes.
	roots        []string
	elements     []*element
	byID, byName map[string]*element
	links        []heldEdge
	// isNamed is set once an element has the attribute of --name-attribute.
	isNamed bool
	// clash is the first name that two different packages would get.
	clash error
}

// facts tell one thing from another. Any of them may be missing.
type facts struct{ purl, name, version string }

func (f facts) String() string {
	if f.purl != "" || f.version == "" {
		return cmp.Or(f.purl, f.name)
	}
	return f.name + "@" + f.version
}

func (f facts) quoted() string { return blame.Excerpt(f.String()) }

func (f facts) contradict(g facts) bool {
	differ := func(a, b string) bool { return a != "" && b != "" && a != b }
	if f.purl != "" && g.purl != "" {
		return f.purl != g.purl
	}
	return differ(f.name, g.name) || differ(f.version, g.version)
}

// An element is a package, or something else that is a vertex only if a link has it.
type element struct {
	facts
	// plain is the name of its vertex. Under --separate, it is the shared one.
	id, plain string
	line      int64
	// whole is the component that it is written inside.
	whole *element
	next  []*element

	isPackage, isRoot bool
	// isLinked is set if a link has it, isEntered if one leads to it, and isReached if a root reaches it.
	isLinked, isEntered, isReached bool
}

func (j *jsonFile) readBill(read standard, document gjson.Result) (string, error) {
	b := &bill{jsonFile: j, byID: map[string]*element{}, byName: map[string]*element{}}
	how, err := read(b, document)
	if err := cmp.Or(err, b.clash, b.checkAttribute()); err != nil {
		return "", err
	}
	b.resolveLinks()
	roots := b.findRoots()
	if len(b.Where) == 0 {
		b.reachAll(roots)
	}
	if err := b.addElements(); err != nil {
		return "", err
	}
	b.enter(roots)
	hasOtherPURL := func(e *element) bool { return e.purl != "" && e.purl != e.id }
	if b.NameAttribute == "" && slices.ContainsFunc(b.elements, hasOtherPURL) {
		return how + ", with ids for names (--name-attribute purl takes that instead)", nil
	}
	return how + b.named(), nil
}

// visit is each for a visitor that cannot fail.
func (b *bill) visit(list gjson.Result, visit func(item gjson.Result)) {
	_ = b.each(list, func(_ string, item gjson.Result) error {
		visit(item)
		return nil
	})
}

// list adds an element, unless it has no id. A package that is listed twice is one element.
func (b *bill) list(id string, is facts, object gjson.Result, isPackage bool) *element {
	if id == "" {
		return nil
	}
	e := b.elementNamed(cmp.Or(b.attributeOf(is, object), id), id, is)
	e.isPackage = e.isPackage || isPackage
	if e.id != id && e.contradict(is) && b.clash == nil {
		b.clash = blame.At(b.audit.Line, "%s and %s would both be named %s: pass --name-attribute purl, or none", e.quoted(), is.quoted(), blame.Excerpt(e.plain))
	}
	b.byID[id] = cmp.Or(b.byID[id], e)
	if first := b.byID[id]; first.contradict(is) {
		b.warn("the id %s is given to %s and to %s, so their links cannot be told apart: give each an id of its own", blame.Excerpt(id), first.quoted(), is.quoted())
	}
	return e
}

func (b *bill) elementNamed(name, id string, is facts) *element {
	if b.byName[name] == nil {
		b.byName[name] = &element{facts: is, id: id, plain: name, line: b.audit.Line}
		b.elements = append(b.elements, b.byName[name])
	}
	return b.byName[name]
}

// attributeOf returns the first that an element has of those in --name-attribute.
func (b *bill) attributeOf(is facts, object gjson.Result) (name string) {
	attributes := map[string]string{"purl": is.purl, "name": is.name}
	record.EachField(object, func(path string, value gjson.Result) {
		b.noteKey(path)
		if path != "" && attributes[path] == "" && strings.Contains(b.NameAttribute, path) {
			attributes[path] = record.Scalar(value)
		}
	})
	for key := range strings.SplitSeq(b.NameAttribute, ",") {
		name = cmp.Or(name, oneLine(attributes[key]))
	}
	b.isNamed = b.isNamed || name != ""
	return name
}

// checkAttribute catches a slip in --name-attribute. One file among others may truly lack it.
func (b *bill) checkAttribute() error {
	switch {
	case b.NameAttribute == "" || b.isNamed || len(b.elements) == 0:
	case b.Several:
		b.warn("%v; the packages of this file keep their ids", b.noSuchAttribute())
	default:
		return b.noSuchAttribute()
	}
	return nil
}

// link notes an edge by its ids, of which one may be empty.
func (b *bill) link(from, to string) {
	b.links = append(b.links, heldEdge{u: from, v: to, line: b.audit.Line})
}

// find returns the element that a link means, or nil if that is in another document.
func (b *bill) find(id string) *element {
	if _, isOutside := b.outside(id); b.byID[id] == nil && id != "" && !isOutside {
		b.byID[id] = b.elementNamed(id, id, facts{})
	}
	e := b.byID[id]
	if e != nil {
		e.isLinked = true
	}
	return e
}

// resolveLinks joins the elements. It leaves the links that have an end in another document.
func (b *bill) resolveLinks() {
	b.links = slices.DeleteFunc(b.links, func(k heldEdge) bool {
		b.audit.Line = k.line
		from, to := b.find(k.u), b.find(k.v)
		if from != nil && to != nil && from != to {
			from.next, to.isEntered = append(from.next, to), true
		}
		return (from != nil || k.u == "") && (to != nil || k.v == "")
	})
	b.elements = slices.DeleteFunc(b.elements, func(e *element) bool { return !e.isPackage && !e.isLinked })
}

// findRoots returns the packages that the document describes, or else the only one that nothing leads to.
func (b *bill) findRoots() (roots []*element) {
	for _, id := range b.roots {
		if e := b.byID[id]; e != nil && e.isPackage && !e.isRoot {
			roots, e.isRoot = append(roots, e), true
		}
	}
	packages := slices.DeleteFunc(slices.Clone(b.elements), func(e *element) bool { return !e.isPackage })
	tops := slices.DeleteFunc(slices.Clone(packages), func(e *element) bool { return e.isEntered })
	switch {
	case roots != nil || len(b.Where) > 0:
	case len(tops) == 1:
		roots, tops[0].isRoot = tops, true
	case len(tops) > 1 && (b.Several || 2*len(tops) > len(packages)+1):
		b.audit.Line = 1
		b.warn("the file does not say which application it describes, so no application reaches %d of its packages: name it in metadata.component or documentDescribes", len(tops))
	}
	return roots
}

// reachAll makes an application reach every package that its file lists, with few new edges.
func (b *bill) reachAll(roots []*element) {
	for _, root := range roots {
		root.spread()
	}
	// Those that nothing leads to come first. What is then left hangs on a cycle, or on something that is no package.
	for _, entered := range []bool{false, true} {
		for _, e := range b.elements {
			if !e.isPackage || e.isReached || e.isEntered != entered || len(roots) == 0 {
				continue
			}
			if len(roots) > 1 {
				b.audit.Line = e.line
				b.warn("the file describes %d things, and none of them reaches %s: say which contains it", len(roots), blame.Excerpt(e.plain))
				return
			}
			from := roots[0]
			if e.whole != nil && e.whole.isReached {
				from = e.whole
			}
			from.next = append(from.next, e)
			e.spread()
		}
	}
}

// spread marks all that an element reaches.
func (e *element) spread() {
	e.isReached = true
	for stack := []*element{e}; len(stack) > 0; {
		top := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		for _, next := range top.next {
			if !next.isReached {
				next.isReached = true
				stack = append(stack, next)
			}
		}
	}
}

// vertexOf returns an element's vertex, which under --separate belongs to its file.
func (b *bill) vertexOf(e *element) string {
	if !b.Separate || e.isRoot {
		return e.plain
	}
	return strings.TrimPrefix(b.file.Name, b.bills.folder) + "#" + e.plain
}

func (b *bill) addElements() error {
	for _, e := range b.elements {
		b.audit.Line = e.line
		own, plain := b.vertexOf(e), e.plain
		if own == plain {
			plain = "" // The vertex is only declared.
		}
		err := b.add(own, plain, false)
		for i := 0; i < len(e.next) && err == nil; i++ {
			err = b.add(own, b.vertexOf(e.next[i]), false)
		}
		if err != nil {
			return b.onLine(err)
		}
	}
	return nil
}
