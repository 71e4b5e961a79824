package graph_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
)

type object = map[string]any

func asJSON(value any) string { return string(testbed.Must(json.Marshal(value))) + "\n" }

// cdx writes CycloneDX. The first item is the root. Each is a link FROM>TO, or a package ID or ID=NAME@VERSION.
func cdx(items ...string) string {
	var components, dependencies []object
	for _, item := range items {
		if from, to, isLink := strings.Cut(item, ">"); isLink {
			dependencies = append(dependencies, object{"ref": from, "dependsOn": []string{to}})
			continue
		}
		id, purl, _ := strings.Cut(item, "=")
		name, version, _ := strings.Cut(purl, "@")
		if version == "" {
			purl = ""
		}
		components = append(components, object{"bom-ref": id, "name": name, "version": version, "purl": purl})
	}
	return asJSON(object{
		"bomFormat": "CycloneDX", "serialNumber": "urn:uuid:" + items[0], "version": 1,
		"metadata": object{"component": components[0]}, "components": components[1:], "dependencies": dependencies,
	})
}

// spdx2 writes SPDX 2, in which DocumentRef-x is the document called x. Each item is a package, or FROM TYPE TO.
func spdx2(name string, items ...string) string {
	var packages, relationships []object
	for _, item := range items {
		if words := strings.Fields(item); len(words) == 3 {
			relationships = append(relationships, object{"spdxElementId": words[0], "relationshipType": words[1], "relatedSpdxElement": words[2]})
			continue
		}
		id, purl, _ := strings.Cut(item, "=")
		packages = append(packages, object{"SPDXID": id, "externalRefs": []object{{"referenceType": "cpe23Type"}, {"referenceType": "purl", "referenceLocator": purl}}})
	}
	return asJSON(object{
		"spdxVersion": "SPDX-2.3", "documentNamespace": "https://e/" + name, "packages": packages, "relationships": relationships,
		"externalDocumentRefs": []object{{"externalDocumentId": "DocumentRef-x", "spdxDocument": "https://e/x"}},
	})
}

func spdx3(elements string) string {
	return `{"@context":"https://spdx.org/rdf/3.0.1/spdx-context.jsonld","@graph":[` + elements + "]}\n"
}

func folder(files ...string) (text string) {
	for i, file := range files {
		text += fmt.Sprintf("== %d\n%s", i+1, file)
	}
	return text
}

const (
	describesA = "SPDXRef-DOCUMENT DESCRIBES a"
	nestedBill = `{"bomFormat":"CycloneDX","metadata":{"component":{"bom-ref":"a","name":"app"}},
		"components":[{"bom-ref":"b","name":"lib","components":[{"bom-ref":"d"}]},{"name":"loose","version":"1"}],
		"dependencies":[{"ref":"a","dependsOn":["b"]},{"ref":"b","dependsOn":["c"],"provides":["d"]}]}`
)

var billCases = []readingCase{
	// An application reaches all that its file lists.
	reads("g", cdx("a", "c", "b", "b>c"), abc),
	reads("g", cdx("a", "b", "c", "b>c", "c>b"), abc+"|c>b"),
	reads("g", cdx("a", "b", "a", "x>b"), "a>b|x>b"),
	reads("g", nestedBill, "a>b|a>loose@1|b>c|b>d"),
	reads("g --name-attribute name", nestedBill, "app>lib|app>loose|lib>c|lib>d"),
	reads("g", `{"bomFormat":"CycloneDX","metadata":{"component":{"name":"a"}},"components":[{"purl":"b"}]}`, "a>b"),
	warns("g", `{"bomFormat":"CycloneDX","components":[{"name":"a"},{"name":"b"}]}`, "which application", "", "a|b"),

	// SPDX.
	reads("g", spdx2("", "a", "b", "c", "a DEPENDS_ON b", "c DEV_DEPENDENCY_OF b", "c DEPENDS_ON NONE", "a OTHER f"), abc).noting(`less 1 "OTHER"`),
	reads("g", spdx2("", "a", "b", "c", "a DESCRIBED_BY SPDXRef-DOCUMENT", "c CONTAINED_BY b"), abc),
	reads("g", `{"spdxVersion":"SPDX-2.2","documentDescribes":["a"],"packages":[{"SPDXID":"a"},{"SPDXID":"b","hasFiles":["c"]}],"files":[{"SPDXID":"c"},{"SPDXID":"d"}]}`, abc),
	reads("g --where relationshipType=CONTAINED_BY", spdx2("", "a", "d", describesA, "a CONTAINS b", "c CONTAINED_BY b", "a DEPENDS_ON d"), abc+"|d"),
	reads("g --where relationshipType=CONTAINS --where relationshipType=CONTAINED_BY", spdx2("", "a CONTAINS b"), "a>b"),
	reads("g --where relationshipType=GENERATED_FROM", spdx2("", "a GENERATED_FROM b", "c GENERATES b"), abc),
	reads("g --where relationshipType=BUILD_TOOL_OF", spdx2("", "a BUILD_TOOL_OF b"), "a>b"),
	warns("g", spdx2("", "a", "b", "c", describesA, "SPDXRef-DOCUMENT DESCRIBES b"), `none of them reaches "c"`, "", "a|b|c"),
	reads("g", spdx3(`{"type":"software_Package","spdxId":"d"},{"type":"Relationship","from":"a","relationshipType":"dependsOn","to":["b","c"]}`), "a>b|a>c|d"),
	reads("g --name-attribute purl", spdx3(`{"type":"software_Sbom","rootElement":["a"]},{"type":"software_Package","spdxId":"a"},{"type":"software_Package","spdxId":"1","software_packageUrl":"b"},
		{"from":"1","relationshipType":"contains","to":[{"type":"software_Package","spdxId":"2","software_packageUrl":"c"}]}`), abc),

	// References between documents.
	reads("g --name-attribute purl", folder(spdx2("app", "p=a", "p DEPENDS_ON DocumentRef-x:p"), spdx2("x", "p=b", "q=c", "p CONTAINS q")), abc),
	reads("g", folder(spdx2("x", "b", "c", "b CONTAINS c"), spdx2("app", "a", "DocumentRef-x:SPDXRef-DOCUMENT DEPENDENCY_OF a")), abc),
	reads("g --separate", folder(spdx2("app", "a", "a DEPENDS_ON DocumentRef-x:c"), spdx2("x", "b", "c", "b CONTAINS c")), "2#c>c|a>2#c|b>2#c"),
	warns("g", spdx2("app", "a", "a DEPENDS_ON DocumentRef-x:b"), `external document "https://e/x"`, "", "a>DocumentRef-x:b"),
	reads("g", folder(cdx("a", "a>urn:cdx:x/1#b"), cdx("x", "b", "c", "b>c")), abc+"|x>b"),
	reads("g --name-attribute name", folder(spdx3(`{"type":"software_Package","spdxId":"1","name":"a"},{"from":"1","relationshipType":"dependsOn","to":["2"]}`),
		spdx3(`{"type":"software_Package","spdxId":"2","name":"b"}`)), "a>b"),

	// One id for two things, and two for one.
	warns("g --name-attribute purl", cdx("a", "1=b@1", "1=c@1"), `the id "1" is given to "b@1" and to "c@1"`, "", "a>b@1|a>c@1"),
	warns("g", folder(cdx("a", "1=log@1"), cdx("b", "1=log@2")), `2:1: the vertex "1" stands for "log@2" here`, "--name-attribute purl", "a>log@1|b>log@2"),
	warns("g", folder(cdx("a", "1=log@1"), cdx("b", "2=log@1")), `"log@1" is the vertex "2" here`, "--name-attribute purl", "a>log@1|b>log@1"),
	warns("g --name-attribute purl", folder(cdx("root=a", "1=c@1"), cdx("root=b", "1=c@1")), `the vertex "root" stands for "b" here`, "", "root>c@1"),
	reads("g --name-attribute purl,name", folder(cdx("root=a", "1=c@1"), cdx("root=b", "1=c@1")), "a>c@1|b>c@1"),
	reads("g --name-attribute purl", cdx("a", "b", "1=c@1", "2=c@1", "b>2"), "a>b|b>c@1"),
	stops("g --name-attribute name", cdx("a", "1=b@1", "2=b@2"), `would both be named "b"`, "--name-attribute purl", "a>b@1|a>b@2"),
	stops("g --name-attribute purl", cdx("a", "b"), `no vertex has the attribute "purl"`, "", ""),

	// Merging.
	warns("g", folder(cdx("a", "w", "x", "w>x"), cdx("b", "w", "y", "w>y")), `"w" has different dependencies`, "--separate", "1#w>1#x|1#w>w|1#x>x|2#w>2#y|2#w>w|2#y>y|a>1#w|b>2#w"),
	warns("g", folder(cdx("a", "w", "x", "w>x"), cdx("b", "w")), "2: ", "", "a>w|b>w|w>x"),
	reads("g", folder(cdx("a", "w", "x", "w>x"), cdx("b", "w", "x")), "a>w|b>w|b>x|w>x"),
	warns("g --separate", folder(cdx("a", "b"), cdx("b", "c")), "it is the root of that file", "", "1#b>b|2#c>c|a>1#b|b>2#c"),
	stops("g --separate", "a b\n", "--separate is for bills of materials", "", ""),
	stops("g --separate", `{"a":["b"]}`, "--separate is for bills of materials", "", ""),
}

// reached is a plain search.
func reached(g *graph.Graph, root string) []string {
	names := nameList(g)
	found := map[string]bool{}
	for stack := []uint32{uint32(slices.Index(names, root))}; len(stack) > 0; stack = stack[1:] {
		for _, v := range g.Successors(int(stack[0]), nil) {
			if !found[names[v]] {
				found[names[v]], stack = true, append(stack, v)
			}
		}
	}
	return slices.Sorted(maps.Keys(found))
}

// With --separate, or with no warning, each application reaches what its file lists and no more.
func TestApplicationsReachWhatTheirFilesList(t *testing.T) {
	quiet := 0
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 22))
		var files []string
		lists := map[string][]string{}
		for _, app := range []string{"app1", "app2", "app3"}[:1+random.IntN(3)] {
			items, other := []string{app}, []string{app, "SPDXRef-DOCUMENT DESCRIBES " + app}
			count := 1 + random.IntN(6)
			for i, v := range random.Perm(8)[:count] {
				purl := fmt.Sprintf("p%d@1", v)
				lists[app] = append(lists[app], purl)
				items, other = append(items, fmt.Sprint(i, "=", purl)), append(other, fmt.Sprint(i, "=", purl))
			}
			for range random.IntN(2 * count) {
				u, v := random.IntN(count), random.IntN(count)
				items, other = append(items, fmt.Sprint(u, ">", v)), append(other, fmt.Sprint(v, " CONTAINED_BY ", u))
			}
			files = append(files, []string{cdx(items...), spdx2(app, other...)}[random.IntN(2)])
		}
		for _, flags := range []string{"", " --separate"} {
			input, o := reads("g --name-attribute purl"+flags, folder(files...), "").place(t)
			g := testbed.Must(graph.Read(t.Context(), []string{input}, o))
			if len(g.Origin.Warnings) > 0 && !o.Separate {
				continue
			}
			quiet++
			for app, want := range lists {
				got := slices.DeleteFunc(reached(g, app), func(name string) bool { return strings.Contains(name, "#") })
				if slices.Sort(want); !slices.Equal(got, want) || len(g.Origin.Warnings) > 0 {
					t.Fatalf("seed %d%s: %s reaches %q, and lists %q; warnings %q", seed, flags, app, got, want, g.Origin.Warnings)
				}
			}
		}
	}
	if quiet < 200 {
		t.Errorf("only %d readings were checked", quiet)
	}
}
