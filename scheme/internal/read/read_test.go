package read_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/intake"
	"github.com/reachlabel/reachlabel/internal/input/raw"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/internal/storage/inmemory"
	"github.com/reachlabel/reachlabel/scheme/internal/read"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
	"github.com/reachlabel/reachlabel/task"
)

const pieceBytes = 4 * raw.PieceUnit

// plan runs the package's stages on one CSV file, in small pieces.
func plan(t *testing.T, text string, adjacency bool) (read.Graph, inmemory.Runner, error) {
	request := intake.Request{Locations: []string{"edges.csv"}, Stream: strings.NewReader(text), PieceBytes: pieceBytes, Least: 1, Scratch: t.TempDir()}
	request.IDs, request.Progress = "text", func(string, int64, int64) {}
	batch := testbed.Must(intake.Open(t.Context(), request))
	blocks := map[string][][]byte{raw.ManifestBlock: testbed.Must(batch.Manifest(t.Context()))}
	for i, piece := range slices.Collect(slices.Chunk([]byte(text), pieceBytes)) {
		blocks[raw.TextBlock(int64(i))] = slices.Collect(slices.Chunk(piece, int(raw.Manifest{PieceBytes: pieceBytes}.SectionBytes())))
	}
	kinds := append([]step.Kind{step.IndexTask}, read.Kinds...)
	r := inmemory.New(blocks, func(ctx context.Context, in task.Inputs, t task.Task) ([][]byte, error) {
		kind := kinds[slices.IndexFunc(kinds, func(k step.Kind) bool { return k.Name() == t.Kind })]
		return kind.Execute(ctx, bulk.InputsOf(in), t.Args)
	})
	g, err := read.Plan(t.Context(), bulk.RunnerOf(r), 1, adjacency)
	return g, r, err
}

var number = regexp.MustCompile(`^(0|[1-9]\d*)$`)

// inArchiveOrder puts numbers first, by value, and then the other names, by their bytes.
func inArchiveOrder(a, b string) int {
	length := func(name string) int {
		if number.MatchString(name) {
			return len(name)
		}
		return 1000
	}
	return cmp.Or(length(a)-length(b), strings.Compare(a, b))
}

func TestTasksNumberTheNamesAndSortTheRows(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	name := func() string {
		forms := []string{"%d", "%d00000000000", "0%d", "a/long/common/prefix/%d", "é%d"}
		return fmt.Sprintf(forms[random.IntN(len(forms))], 1+3*random.IntN(800))
	}
	var rows [][2]string
	for range 5000 {
		rows = append(rows, [2]string{name(), name()})
	}
	rows = append(rows, rows[0], [2]string{"loop", "loop"})
	for _, adjacency := range []bool{false, true} {
		var text strings.Builder
		text.WriteString("source,target\n")
		successors := map[string][]string{}
		for _, row := range rows {
			u, v := row[0], row[1]
			fmt.Fprintf(&text, "%s,%s\n", u, v)
			successors[u], successors[v] = append(successors[u], v), append(successors[v], v)
			if adjacency {
				successors[v] = append(successors[v], u)
			}
		}
		g, r, err := plan(t, text.String(), adjacency)
		want := slices.SortedFunc(maps.Keys(successors), inArchiveOrder)
		if err != nil || g.Vertices != len(want) || min(r.Tasks["parse"], r.Tasks["name"], r.Tasks["edges"]) < 2 {
			t.Fatalf("got %d of %d vertices from the tasks %v: %v", g.Vertices, len(want), r.Tasks, err)
		}
		names := testbed.Must(g.Names(t.Context(), bulk.InputsOf(r), 0, g.Vertices))
		edges := testbed.Must(g.Source.Edges(t.Context(), bulk.InputsOf(r)))
		for u, name := range want {
			var got []string
			for _, v := range edges.Row(uint32(u)) {
				got = append(got, want[v])
			}
			row := slices.DeleteFunc(successors[name], func(other string) bool { return other == name })
			slices.SortFunc(row, inArchiveOrder)
			if gotName := string(names.Next()); gotName != name || !slices.Equal(got, slices.Compact(row)) {
				t.Fatalf("vertex %d is %q with the row %q; want %q with %q", u, gotName, got, name, row)
			}
		}
	}
}

func chain(from, to int) string {
	var text strings.Builder
	for i := from; i < to; i++ {
		fmt.Fprintf(&text, "v%d,v%d,\n", i, i+1)
	}
	return text.String()
}

func TestTheFirstBadLineIsReportedByItsLineInTheFile(t *testing.T) {
	_, _, err := plan(t, "source,target,note\n"+chain(0, 4000)+"a\x02,b,\n"+chain(4000, 6000)+"c\x03,d,\n", false)
	if bad, ok := errors.AsType[*blame.InputError](err); !ok || bad.Name != "edges.csv" || bad.Line != 4002 {
		t.Errorf("got %v", err)
	}
}

func TestAFileThatIsCutInsideQuotesIsParsedAgain(t *testing.T) {
	note := `"` + strings.Repeat("a line of prose\n", pieceBytes/4) + `"`
	g, r, err := plan(t, "source,target,note\n"+chain(0, 3000)+"v0,v3000,"+note+"\n"+chain(3000, 4000), false)
	if err != nil || g.Vertices != 4001 || g.Edges != 4001 || r.Tasks["reparse"] != 1 {
		t.Errorf("got %d vertices and %d edges from the tasks %v: %v", g.Vertices, g.Edges, r.Tasks, err)
	}
}
