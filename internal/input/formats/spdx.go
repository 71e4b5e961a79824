package formats

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

// spdx gathers the relationships of either version.
type spdx struct {
	*bill
	// others counts, by type, those that are no edge.
	others map[string]int
}

// plainType is the same for SPDX 2's DEPENDS_ON and SPDX 3's dependsOn.
func plainType(is string) string { return strings.ToLower(strings.ReplaceAll(is, "_", "")) }

var (
	// spdxEdges are the types that are edges unless --where says otherwise. So is each kind of DEPENDENCY_OF.
	spdxEdges = strings.Fields("dependson hasprerequisite contains staticlink dynamiclink hasoptionaldependency hasprovideddependency hasstaticlink hasdynamiclink")
	// spdxInverses has the types that say the same as another, with the ends swapped.
	spdxInverses = map[string]string{
		"dependencyof": "dependson", "prerequisitefor": "hasprerequisite", "containedby": "contains",
		"describedby": "describes", "generatedfrom": "generates", "descendantof": "ancestorof",
	}
)

// relate adds a relationship if it is a dependency or a part, or if --where asks for it.
func (s *spdx) relate(r gjson.Result, written, from, to string) error {
	if written == "" || from == "" || to == "" {
		return errors.New("a relationship needs its type and both its ends")
	}
	if slices.Contains([]string{"NONE", "NOASSERTION", "NoneElement", "NoAssertionElement"}, to[strings.LastIndexAny(to, "/_")+1:]) {
		to = ""
	}
	is, chosen := plainType(written), s.Where["relationshipType"]
	usual := cmp.Or(spdxInverses[is], is)
	swapped := usual != is || strings.HasSuffix(is, "dependencyof")
	if swapped {
		from, to = to, from
	}
	if usual == "describes" {
		s.roots = append(s.roots, to)
	}
	isEdge := slices.Contains(spdxEdges, usual) || strings.HasSuffix(is, "dependencyof")
	if !isEdge && chosen == nil {
		s.others[written]++
		return nil
	}
	has := func(name, value string) bool {
		if name != "relationshipType" {
			return r.Get(gjson.Escape(name)).String() == value
		}
		return cmp.Or(spdxInverses[plainType(value)], plainType(value)) == usual
	}
	// Any other relation points as its spelling in --where does.
	if !isEdge && !slices.ContainsFunc(chosen, func(value string) bool { return plainType(value) == usual }) {
		from, to = to, from
	}
	if s.keepIf(has) {
		s.link(from, to)
	}
	return nil
}

func (s *spdx) how() string {
	how := "SPDX"
	for _, is := range slices.Sorted(maps.Keys(s.others)) {
		how += fmt.Sprintf(", less %d %.40q", s.others[is], is)
	}
	return how
}

func readSPDX2(b *bill, doc gjson.Result) (string, error) {
	s := spdx{b, map[string]int{}}
	b.namespace = doc.Get("documentNamespace").Str
	namespaces := map[string]string{}
	b.visit(doc.Get("externalDocumentRefs"), func(r gjson.Result) { namespaces[r.Get("externalDocumentId").Str] = r.Get("spdxDocument").Str })
	b.outside = func(ref string) (address, bool) {
		document, id, found := strings.Cut(ref, ":")
		if id == "SPDXRef-DOCUMENT" {
			id = ""
		}
		return address{cmp.Or(namespaces[document], document), id}, found && strings.HasPrefix(ref, "DocumentRef-")
	}
	b.visit(doc.Get("documentDescribes"), func(id gjson.Result) { b.roots = append(b.roots, id.Str) })
	b.visit(doc.Get("files"), func(f gjson.Result) { b.list(f.Get("SPDXID").Str, facts{name: f.Get("fileName").Str}, f, false) })
	err := cmp.Or(
		b.refuseColumns("SPDX", true),
		b.each(doc.Get("packages"), func(_ string, p gjson.Result) error {
			id, purl := p.Get("SPDXID").Str, p.Get(`externalRefs.#(referenceType=="purl").referenceLocator`).Str
			b.list(id, facts{purl: purl, name: p.Get("name").Str, version: p.Get("versionInfo").Str}, p, true)
			return b.each(p.Get("hasFiles"), func(_ string, file gjson.Result) error { return s.relate(gjson.Result{}, "CONTAINS", id, file.Str) })
		}),
		b.each(doc.Get("relationships"), func(_ string, r gjson.Result) error {
			return s.relate(r, r.Get("relationshipType").Str, r.Get("spdxElementId").Str, r.Get("relatedSpdxElement").Str)
		}),
	)
	return s.how(), err
}

func readSPDX3(b *bill, elements gjson.Result) (string, error) {
	s := spdx{b, map[string]int{}}
	// An id is an IRI, and so means the same in every document.
	b.namespace = everywhere
	b.outside = func(id string) (address, bool) { return address{everywhere, id}, true }
	err := cmp.Or(b.refuseColumns("SPDX", true), b.each(elements, func(_ string, e gjson.Result) error {
		b.element3(e)
		for _, root := range e.Get("rootElement").Array() {
			b.roots = append(b.roots, b.element3(root))
		}
		is := e.Get("relationshipType")
		if !is.Exists() {
			return nil
		}
		from := b.element3(e.Get("from"))
		for _, to := range e.Get("to").Array() {
			if err := s.relate(e, is.Str, from, b.element3(to)); err != nil {
				return err
			}
		}
		return nil
	}))
	return s.how(), err
}

// element3 returns the id of an element of SPDX 3, which may be written in full wherever its id may be.
func (b *bill) element3(e gjson.Result) string {
	if !e.IsObject() {
		return e.Str
	}
	id, kind := e.Get("spdxId").Str, e.Get("type").Str
	if isPackage := strings.HasSuffix(kind, "Package"); isPackage || strings.HasSuffix(kind, "File") {
		purl := firstOf(e, "software_packageUrl", `externalIdentifier.#(externalIdentifierType=="packageUrl").identifier`)
		b.list(id, facts{purl: purl.Str, name: e.Get("name").Str, version: e.Get("software_packageVersion").Str}, e, isPackage)
	}
	return id
}
