package graph_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
)

// samples has small files of the kinds that common programs write. CASES.tsv gives each one's
// flags, and then its counts with a pair that is related, or a message that will do instead.
const samples = "testdata/samples"

func TestSamples(t *testing.T) {
	table := string(testbed.Must(os.ReadFile(filepath.Join(samples, "CASES.tsv"))))
	for _, row := range strings.Split(strings.TrimSpace(table), "\n")[1:] {
		cells := strings.Split(row, "\t")
		path, want, message := filepath.Join(samples, cells[0]), strings.Fields(cells[2]), regexp.MustCompile(cells[3])
		g, err := graph.Read(t.Context(), []string{path}, withFlags(graph.Options{}, cells[1]))
		said := fmt.Sprint(err)
		if err == nil {
			said = strings.Join(g.Origin.Warnings, " ")
		}
		switch {
		case cells[3] != "-" && message.MatchString(strings.ReplaceAll(said, path, "")):
		case err != nil || len(want) < 4:
			t.Errorf("%s: %s", path, said)
		case fmt.Sprint(g.N, g.Edges()) != want[0]+" "+want[1] || !slices.Contains(reached(g, want[2]), want[3]):
			t.Errorf("%s: got %s, want %q", path, describe(g, nil), want)
		}
	}
}
