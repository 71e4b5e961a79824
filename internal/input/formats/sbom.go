package formats

import (
	"cmp"
	"errors"
	"net/url"
	"strings"

	"github.com/dustin/go-humanize/english"
	"github.com/tidwall/gjson"
)

// This file recognises bills of materials, and parses CycloneDX. An edge leads from a thing to one that
// it depends on or contains. Only the few fields that are needed are read, so that a later
// version of a standard, or a fault elsewhere in a document, does not refuse the graph.

// A standard fills a bill from a document, and returns how it read it.
type standard func(b *bill, document gjson.Result) (string, error)

// billIn recognises a bill of materials. The standard is nil if the file is none.
func billIn(root gjson.Result) (standard, gjson.Result) {
	switch {
	case !root.IsObject():
	case root.Get("bomFormat").Str == "CycloneDX":
		return readCycloneDX, root
	case root.Get("spdxVersion").Exists():
		return readSPDX2, root
	case root.Get("sbom.spdxVersion").Exists(): // As GitHub wraps it.
		return readSPDX2, root.Get("sbom")
	case strings.Contains(root.Get(`\@context`).Raw, "spdx.org/rdf/3"):
		return readSPDX3, root.Get(`\@graph`)
	}
	return nil, root
}

func readCycloneDX(b *bill, bom gjson.Result) (string, error) {
	if err := b.refuseColumns("CycloneDX", false); err != nil {
		return "", err
	}
	// Other documents refer to this one by a BOM-Link.
	if serial, found := strings.CutPrefix(bom.Get("serialNumber").Str, "urn:uuid:"); found {
		b.namespace = "urn:cdx:" + serial + "/" + cmp.Or(bom.Get("version").String(), "1")
	}
	b.outside = func(ref string) (address, bool) {
		namespace, id, _ := strings.Cut(ref, "#")
		if plain, err := url.PathUnescape(id); err == nil {
			id = plain
		}
		return address{namespace, id}, strings.HasPrefix(ref, "urn:cdx:")
	}
	if root := b.component(bom.Get("metadata.component"), nil); root != nil {
		b.roots = []string{root.id}
	}
	b.components(bom, nil)
	return "CycloneDX", b.each(bom.Get("dependencies"), b.dependency)
}

// component lists one, and those inside it. One with no bom-ref goes by its purl or its name.
func (b *bill) component(c gjson.Result, whole *element) *element {
	is := facts{purl: c.Get("purl").Str, name: c.Get("name").Str, version: c.Get("version").Str}
	e := b.list(cmp.Or(c.Get("bom-ref").Str, is.String()), is, c, true)
	if e != nil {
		e.whole = whole
	}
	b.components(c, e)
	return e
}

func (b *bill) components(in gjson.Result, whole *element) {
	for _, key := range []string{"components", "services"} {
		b.visit(in.Get(key), func(c gjson.Result) { b.component(c, whole) })
	}
}

func (b *bill) dependency(_ string, d gjson.Result) error {
	ref := d.Get("ref").Str
	if ref == "" {
		return errors.New("a dependency needs a ref")
	}
	b.link(ref, "")
	return b.each(d.Get("dependsOn"), func(_ string, on gjson.Result) error {
		if on.Str == "" {
			return errors.New("dependsOn must list bom-refs")
		}
		b.link(ref, on.Str)
		return nil
	})
}

// leftOut counts things for a sentence on the reading.
func leftOut(count int, noun, which string) string {
	if count == 0 {
		return ""
	}
	return ", less " + english.Plural(count, noun, "") + which
}
