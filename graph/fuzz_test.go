package graph_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/formats"
	"github.com/reachlabel/reachlabel/internal/input/source"
)

var (
	millions  = regexp.MustCompile(`\b[1-9]\d{5,8}\b`)
	fuzzFlags = []string{
		"", "--source-column 2 --where 3=x", "--name-attribute label", "--header yes --skip 1", "--list-separator , --null 0",
		"--ids typed", "--ids numbers --comments spaced", "--header no --ids text",
	}
)

// fuzzAs reads any text in a format, as one file, as two, and as a list of vertices.
// Its seeds are the cases that hold one of some marks.
func fuzzAs(f *testing.F, format string, marks ...string) {
	seeds := []string{""}
	for _, form := range forms {
		seeds = append(seeds, form[1])
	}
	for _, c := range cases {
		seeds = append(seeds, c.text)
	}
	for _, text := range seeds {
		for _, mark := range marks {
			if len(text) < 1000 && strings.Contains(text, mark) {
				f.Add(text, uint8(0))
			}
		}
	}
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		// Parquet's decoder is not ours, and millions of isolated vertices are slow.
		if strings.HasPrefix(text, "PAR1") || millions.MatchString(text) {
			t.Skip()
		}
		o := withFlags(graph.Options{Format: format}, fuzzFlags[int(choice)%len(fuzzFlags)])
		l := formats.NewLoader(o.ForFormats())
		l.Several = choice >= 128
		var err error
		for i := 0; err == nil && (i == 0 || l.Several && i == 1); i++ {
			err = l.Load(t.Context(), source.From(t.Context(), "nodes", strings.NewReader(text[i*len(text)/2:])))
		}
		if err == nil && choice&64 != 0 {
			err = l.LoadVertices(t.Context(), source.From(t.Context(), "nodes", strings.NewReader(text)))
		}
		if err != nil {
			if !strings.HasPrefix(err.Error(), "nodes") {
				t.Fatalf("the error names no file: %v", err)
			}
			return
		}
		_ = l.Check()
		names, _, _ := l.Finish()
		for v := range names.Len() {
			if err := audit.CheckName(names.Append(nil, v)); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func FuzzDetected(f *testing.F) { fuzzAs(f, "", "") }
func FuzzDOT(f *testing.F)      { fuzzAs(f, "dot", "graph {") }
func FuzzGraphML(f *testing.F)  { fuzzAs(f, "graphml", "<graphml") }
func FuzzJSON(f *testing.F)     { fuzzAs(f, "json", `{"`, "[[") }
func FuzzJSONL(f *testing.F)    { fuzzAs(f, "jsonl", "}\n", "]\n") }
func FuzzOBO(f *testing.F)      { fuzzAs(f, "obo", "[Term]") }
func FuzzTriples(f *testing.F)  { fuzzAs(f, "ntriples", "<x:") }
func FuzzMake(f *testing.F)     { fuzzAs(f, "make", "a: ") }
func FuzzMatrix(f *testing.F)   { fuzzAs(f, "matrix", "0 1 0", "0,1,0") }
func FuzzLists(f *testing.F)    { fuzzAs(f, "adjacency", "a: ", "a b c") }
func FuzzMTX(f *testing.F)      { fuzzAs(f, "mtx", "Market") }
func FuzzDIMACS(f *testing.F)   { fuzzAs(f, "dimacs", "p edge") }
