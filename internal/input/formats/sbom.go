package formats

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dustin/go-humanize/english"
	"github.com/tidwall/gjson"
)

// This file reads bills of materials. An edge leads from a thing to one that it depends on.
// It takes only the few fields that it needs, so that a later version of a standard, or a
// fault elsewhere in a document, does not refuse the graph.

func (j *jsonFile) readCycloneDX(bom gjson.Result) (string, error) {
	if err := j.refuseColumns("CycloneDX", false); err != nil {
		return "", err
	}
	unnamed := 0
	var component func(string, gjson.Result) error
	component = func(_ string, c gjson.Result) (err error) {
		if ref := c.Get("bom-ref").Str; ref != "" {
			err = j.describeBy(ref, c)
		} else if c.Exists() {
			unnamed++
		}
		return cmp.Or(err, j.each(c.Get("components"), component), j.each(c.Get("services"), component))
	}
	err := cmp.Or(
		component("", bom.Get("metadata.component")),
		j.each(bom.Get("components"), component),
		j.each(bom.Get("services"), component),
		j.each(bom.Get("dependencies"), j.dependency),
	)
	return "CycloneDX" + leftOut(unnamed, "component", " with no bom-ref"), err
}

func (j *jsonFile) dependency(_ string, d gjson.Result) error {
	ref := d.Get("ref").Str
	if ref == "" {
		return errors.New("a dependency needs a ref")
	}
	return cmp.Or(j.vertex(ref), j.each(d.Get("dependsOn"), func(_ string, on gjson.Result) error {
		if on.Str == "" {
			return errors.New("dependsOn must list bom-refs")
		}
		return j.edge(ref, on.Str, false)
	}))
}

// leftOut counts things for a sentence on the reading.
func leftOut(count int, noun, which string) string {
	if count == 0 {
		return ""
	}
	return ", less " + english.Plural(count, noun, "") + which
}

// spdx gathers the relationships of either version.
type spdx struct {
	*jsonFile
	// others counts, by type, those that are no dependency.
	others map[string]int
}

// relate adds a relationship if it is a dependency, or if --where asks for it.
func (s *spdx) relate(r gjson.Result, from, to string) error {
	is := r.Get("relationshipType").Str
	if is == "" || from == "" || to == "" {
		return errors.New("a relationship needs its type and both its ends")
	}
	backwards := strings.HasSuffix(is, "DEPENDENCY_OF") || is == "PREREQUISITE_FOR"
	if !backwards && !slices.Contains(spdxDependencies, is) && s.Where["relationshipType"] == nil {
		s.others[is]++
		return nil
	}
	if !s.keep(func(name string) string { return r.Get(gjson.Escape(name)).String() }) {
		return nil
	}
	if slices.Contains([]string{"NONE", "NOASSERTION", "NoneElement", "NoAssertionElement"}, to[strings.LastIndexAny(to, "/_")+1:]) {
		to = ""
	}
	if backwards {
		from, to = to, from
	}
	return s.edge(from, to, false)
}

var spdxDependencies = strings.Fields(`DEPENDS_ON HAS_PREREQUISITE STATIC_LINK DYNAMIC_LINK
	dependsOn hasOptionalDependency hasProvidedDependency hasPrerequisite hasStaticLink hasDynamicLink`)

func (s *spdx) how() string {
	how := "SPDX"
	for _, is := range slices.Sorted(maps.Keys(s.others)) {
		how += fmt.Sprintf(", less %d %.40q", s.others[is], is)
	}
	return how
}

func (j *jsonFile) readSPDX(doc gjson.Result) (string, error) {
	s := spdx{j, map[string]int{}}
	err := cmp.Or(
		j.refuseColumns("SPDX", true),
		j.each(doc.Get("packages"), func(_ string, p gjson.Result) error { return j.describeBy(p.Get("SPDXID").Str, p) }),
		j.each(doc.Get("relationships"), func(_ string, r gjson.Result) error {
			return s.relate(r, r.Get("spdxElementId").Str, r.Get("relatedSpdxElement").Str)
		}),
	)
	return s.how(), err
}

func (j *jsonFile) readSPDX3(elements gjson.Result) (string, error) {
	s := spdx{j, map[string]int{}}
	err := cmp.Or(j.refuseColumns("SPDX", true), j.each(elements, func(_ string, e gjson.Result) error {
		if strings.HasSuffix(e.Get("type").Str, "Package") {
			return j.describeBy(e.Get("spdxId").Str, e)
		}
		if !e.Get("relationshipType").Exists() {
			return nil
		}
		for _, to := range e.Get("to").Array() {
			if err := s.relate(e, e.Get("from").Str, to.Str); err != nil {
				return err
			}
		}
		return nil
	}))
	return s.how(), err
}
