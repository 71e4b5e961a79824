package scheme

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/oracle"
	"github.com/reachlabel/reachlabel/internal/task"
	"github.com/reachlabel/reachlabel/label"
)

// memory runs a plan's tasks one after another, with its blocks in a map.
type memory struct {
	blocks map[string][][]byte
	tasks  map[string]int
}

func (m *memory) Open(_ context.Context, block string) ([][]byte, error) {
	sections, found := m.blocks[block]
	if !found {
		return nil, fmt.Errorf("block %s was never made", block)
	}
	return sections, nil
}

func (m *memory) Section(ctx context.Context, block string, index int) ([]byte, error) {
	sections, err := m.Open(ctx, block)
	if err != nil {
		return nil, err
	}
	return sections[index], nil
}

func (m *memory) Run(ctx context.Context, stage string, tasks []task.Task) error {
	if _, twice := m.tasks[stage]; twice {
		return fmt.Errorf("stage %s was run twice", stage)
	}
	m.tasks[stage] = len(tasks)
	for _, t := range tasks {
		if !strings.HasPrefix(t.Output, stage+"/") || len(t.Args) > 64<<10 {
			return fmt.Errorf("task %s of stage %s has %d bytes of arguments", t.Output, stage, len(t.Args))
		}
		sections, err := Execute(ctx, m, t)
		if err != nil {
			return err
		}
		m.keep(t.Output, sections)
	}
	return nil
}

// keep copies a block into aligned memory, as a trip through the store would.
func (m *memory) keep(block string, sections [][]byte) {
	m.blocks[block] = nil
	for _, s := range sections {
		m.blocks[block] = append(m.blocks[block], append(make([]byte, 0, len(s)+16), s...))
	}
}

func (*memory) Note(string) {}

type encoded struct {
	*archive.Archive
	file  []byte
	tasks map[string]int
}

func tryEncode(t testing.TB, g *graph.Graph, o Options) (encoded, error) {
	t.Helper()
	spec, blocks, err := Ingest(g, o)
	if err != nil {
		return encoded{}, err
	}
	m := &memory{blocks: map[string][][]byte{}, tasks: map[string]int{}}
	for name, sections := range blocks {
		m.keep(name, sections)
	}
	result, err := Plan(t.Context(), m, spec)
	if err != nil {
		return encoded{}, err
	}
	file := slices.Clone(result.Head)
	for _, segment := range result.Segments {
		file = append(file, m.blocks[segment][0]...)
	}
	path := filepath.Join(t.TempDir(), "g.labels")
	if err := os.WriteFile(path, file, 0o600); err != nil {
		t.Fatal(err)
	}
	a, err := archive.Open(t.Context(), path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = a.Close() })
	return encoded{a, file, m.tasks}, nil
}

func encode(t testing.TB, g *graph.Graph, o Options) encoded {
	t.Helper()
	e, err := tryEncode(t, g, o)
	if err != nil {
		t.Fatalf("%+v: %v", o, err)
	}
	return e
}

func checkEveryPair(t *testing.T, e encoded, g *graph.Graph, relation label.Relation) {
	t.Helper()
	ctx, want := t.Context(), oracle.NewMatrix(g, relation)
	for u := range g.N {
		for v := range g.N {
			if got, err := e.Query(ctx, u, v); got != want.Answer(u, v) || err != nil {
				t.Fatalf("%s, %v of %d and %d: got %v, %v; want %v", e.Info().Scheme, relation, u, v, got, err, want.Answer(u, v))
			}
		}
	}
}
