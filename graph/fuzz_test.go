package graph_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/formats"
)

var (
	millions  = regexp.MustCompile(`\b[1-9]\d{5,8}\b`)
	fuzzFlags = []string{
		"", "--source-column 2 --where 3=x", "--name-attribute label", "--header yes --skip 1", "--list-separator , --null 0",
		"--ids typed", "--ids numbers --comments spaced", "--header no --ids text", "--quotes none", "--separate --name-attribute purl,name",
		"--where relationshipType=CONTAINS", "--source-column src --target-column 1", "--target-column 9", "--where rel=a",
	}
	// fuzzFiles are the ways to place a text.
	fuzzFiles = [][]string{{"g"}, {"g.tsv"}, {"g", "g"}, {"edges", "nodes"}, {"src=a/0", "rel=a/0"}, {"g", "--vertices"}}
)

func fuzzSeeds(t testing.TB) (seeds []string) {
	for _, form := range forms {
		seeds = append(seeds, form[1])
	}
	for _, c := range slices.Concat(cases, billCases) {
		seeds = append(seeds, c.text)
	}
	seeds = slices.DeleteFunc(seeds, func(text string) bool { return len(text) > 1000 })
	testbed.NoError(t, filepath.WalkDir(samples, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			seeds = append(seeds, string(testbed.Must(os.ReadFile(path))))
		}
		return err
	}))
	return seeds
}

// FuzzAnyFile gives any bytes to each format, and to detection. Reading recovers from no panic, so any panic fails it.
func FuzzAnyFile(f *testing.F) {
	names := append([]string{""}, formats.Names()...)
	for i, text := range fuzzSeeds(f) {
		f.Add(text, uint8(0), uint8(0), uint8(0))
		f.Add(text, uint8(i), uint8(i/3), uint8(i/7))
	}
	f.Fuzz(func(t *testing.T, text string, format, flags, files uint8) {
		if millions.MatchString(text) && !strings.ContainsAny(text, "{<") {
			t.Skip("millions of isolated vertices are slow")
		}
		o := withFlags(graph.Options{Format: names[int(format)%len(names)]}, fuzzFlags[int(flags)%len(fuzzFlags)])
		dir, inputs := t.TempDir(), []string{}
		for _, name := range fuzzFiles[int(files)%len(fuzzFiles)] {
			path := filepath.Join(dir, name)
			testbed.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
			testbed.NoError(t, os.WriteFile(path, []byte(text), 0o600))
			if name == "--vertices" {
				o.Vertices = path
			} else {
				inputs = append(inputs, path)
			}
		}
		g, err := graph.Read(t.Context(), inputs, o)
		if err != nil {
			if !strings.HasPrefix(err.Error(), dir) && !strings.HasPrefix(err.Error(), "--where keeps none") {
				t.Fatalf("the error names no file: %v", err)
			}
			return
		}
		for _, name := range nameList(g) {
			testbed.NoError(t, audit.CheckName([]byte(name)))
		}
	})
}
