package poset

import (
	"context"

	"github.com/reachlabel/reachlabel/internal/format/limit"
	"github.com/reachlabel/reachlabel/internal/input/csr"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/input"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// Kinds lists the package's tasks.
var Kinds = []step.Kind{searchTask, renumberTask, listsTask, condenseTask}

const (
	searchStage   = "search"
	renumberStage = "renumber"
	listsStage    = "lists"
	condenseStage = "condense"
	// matrixStage replaces all of those stages if no lists are wanted.
	matrixStage = "components"

	// taskBytes is the heap that a task needs besides its Space. The search needs more.
	taskBytes = 16 << 20
	// pairBytes is the size of an edge on its way between tasks.
	pairBytes = 8
	// If the edges would fill at most fewShares sorting tasks, one task contracts the whole graph.
	// For so few edges, the extra stages would cost more time than they save.
	fewShares = 12
	// That task must also fit in mostAtOnce bytes, which a small worker has.
	mostAtOnce = 320 << 20
	// groupBytes is the heap that each vertex takes while the members and the levels are found.
	groupBytes = 12
)

// Request describes a graph to contract.
type Request struct {
	Input    input.Source
	Vertices int
	Edges    int64
	// Matrix says that the graph is stored as a bit matrix.
	Matrix bool
	// Acyclic refuses a graph with a cycle.
	Acyclic bool
	// Lists asks for Poset.Up and Poset.Down. For a dense graph, they are far larger than its matrix.
	Lists bool
}

// searchMemory returns the heap that the search needs. For a matrix, that includes a transposed
// copy.
func (q Request) searchMemory() int64 {
	n := int64(q.Vertices)
	if q.Matrix {
		return 32*n + n*n/8
	}
	return csr.ComponentBytes * n
}

// atOnceMemory returns the heap of a task that contracts the whole graph. It has each vertex's element,
// the lists of both directions, the members and the levels.
func (q Request) atOnceMemory() int64 { return (4+8+groupBytes)*int64(q.Vertices) + 8*q.Edges }

func (q Request) isContractedAtOnce() bool {
	return pairBytes*q.Edges <= fewShares*q.Input.SortBytes() && q.atOnceMemory() <= mostAtOnce
}

// Plan contracts the graph. If it has few edges, one task does every step.
func Plan(ctx context.Context, r bulk.Runner, q Request) (Summary, error) {
	stage, args := condenseStage, condenseArgs{Request: q}
	memory := q.searchMemory()
	switch {
	case !q.Lists:
		stage = matrixStage
	case q.isContractedAtOnce():
		memory = max(memory, q.atOnceMemory())
	default:
		lists, err := planLists(ctx, r, q)
		if err != nil {
			return Summary{}, err
		}
		args.Made = &lists
		memory = taskBytes + groupBytes*int64(q.Vertices)
	}
	block := step.Block(stage, 0)
	if err := condenseTask.Shared(ctx, r, stage, memory, args); err != nil {
		return Summary{}, err
	}
	s, err := readSummary(ctx, r, block)
	s.Block = block
	return s, err
}

func readSummary(ctx context.Context, r bulk.Runner, block string) (Summary, error) {
	s, err := step.ReadJSON[Summary](ctx, r, block, summarySection)
	if len(s.Cycle) > 0 {
		return s, &CycleError{s.Cycle}
	}
	return s, err
}

// planLists runs the stages before the last.
func planLists(ctx context.Context, r bulk.Runner, q Request) (madeLists, error) {
	if err := searchTask.One(ctx, r, searchStage, q.searchMemory(), q); err != nil {
		return madeLists{}, err
	}
	found, err := readSummary(ctx, r, step.Block(searchStage, 0))
	if err != nil {
		return madeLists{}, err
	}

	// A task takes one block of the input's rows, if there are several.
	verticesEach := q.Input.RowsEach
	if verticesEach == 0 || verticesEach >= q.Vertices {
		verticesEach = step.Ceil(q.Vertices, step.Tasks(pairBytes*q.Edges, q.Input.SortBytes()))
	}
	shares := step.Ceil(q.Vertices, verticesEach)
	// Contraction leaves at most one edge for each pair of elements.
	most := min(q.Edges, int64(found.Elements)*int64(found.Elements)/2)
	c := cut{Elements: found.Elements, Each: step.Ceil(found.Elements, step.Tasks(pairBytes*most, q.Input.SortBytes()))}
	err = renumberTask.Stage(ctx, r, renumberStage, shares, taskBytes, func(i int) renumberArgs {
		return renumberArgs{Input: q.Input, Lo: i * verticesEach, Hi: min(q.Vertices, (i+1)*verticesEach), Cut: c}
	})
	if err != nil {
		return madeLists{}, err
	}

	pairs, err := step.Exchange{Stage: renumberStage, Blocks: shares, Takers: 2 * c.ranges(), Each: 1}.Index(ctx, r)
	if err != nil {
		return madeLists{}, err
	}
	// Sorting a long row takes a bitmap of all the elements.
	memory := taskBytes + int64(c.Elements)/8 + csr.GroupBytes(c.Each, most/int64(c.ranges()))
	err = listsTask.Stage(ctx, r, listsStage, pairs.Takers, memory, func(i int) listsArgs { return listsArgs{c, pairs, i} })
	if err != nil {
		return madeLists{}, err
	}
	counts, err := step.GatherJSON[int64](ctx, r, listsStage, pairs.Takers, listsCountSection)
	if err != nil {
		return madeLists{}, err
	}
	made := madeLists{c, counts}
	return made, step.Refuse(limit.CheckContracted(made.edges()))
}
