// Package read turns a job's input files into a graph with numbered vertices. No task holds more
// than a share of the text, the names or the edges. These are the stages:
//
//	parse     a piece of the files → runs: sorted names, and edges that refer to them by index
//	numbers   the names that are small numbers → one bitmap; they need no sorting
//	split     samples of the other names → ranges of about equal size
//	name      a range of every run → its distinct names, and the index of each run's names among them
//	number    a piece's edges → edges between vertices, by range of their source
//	edges     a range's edges → sorted rows without repeats
package read

import (
	"context"
	"slices"

	"github.com/reachlabel/reachlabel/internal/format/limit"
	"github.com/reachlabel/reachlabel/internal/format/pages"
	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/csr"
	"github.com/reachlabel/reachlabel/internal/input/formats"
	"github.com/reachlabel/reachlabel/internal/input/raw"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/input"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// Kinds lists the package's tasks.
var Kinds = []step.Kind{parseTask, numbersTask, splitTask, nameTask, numberTask, edgesTask, graphTask, countTask}

const (
	parseStage   = "parse"
	reparseStage = "reparse"
	splitStage   = "split"
	numberStage  = "number"
	countStage   = "count"

	// taskBytes is the heap that a task needs besides its Space, unless it parses.
	taskBytes = 16 << 20
)

// A Graph is what the files turned out to hold.
type Graph struct {
	input.Source
	Edges      int64
	Matrix     bool
	Components int
	PageShift  int
}

// A planner holds what the stages so far have found.
type planner struct {
	bulk.Runner
	raw.Manifest
	Graph
	files     []raw.File
	adjacency bool

	ledger formats.Ledger
	parsed []parsed
	// rows counts the edges that were parsed, and ranges the tasks that sort them.
	rows   int64
	ranges int
	// places passes the indexes of names from each name task to each number task.
	places step.Exchange
	// doubts are the first rows that may be headers. doubted has the two vertices of each.
	doubts  []formats.Doubt
	doubted [][2]uint32
}

// Plan runs the stages. Under adjacency, the graph gets each edge both ways.
func Plan(ctx context.Context, r bulk.Runner, files int, adjacency bool) (Graph, error) {
	sections, err := step.Read(ctx, r, step.Span{Block: raw.ManifestBlock, Hi: 1 + files})
	if err != nil {
		return Graph{}, err
	}
	p := &planner{Runner: r, adjacency: adjacency}
	if p.Manifest, p.files, err = raw.Parse(sections[0][0], sections[0][1:]); err != nil {
		return Graph{}, err
	}
	p.ledger.IgnoreCounts, p.ledger.Strict = p.IgnoreCounts, p.Strict
	p.Source = input.Source{PieceBytes: p.PieceBytes}
	p.PageShift = new(pages.ShiftFinder).Shift()
	for _, stages := range []func(context.Context) error{p.parse, p.findNumbers, p.findNames, p.makeRows, p.conclude, p.join} {
		if err := stages(ctx); err != nil {
			return Graph{}, err
		}
	}
	return p.Graph, nil
}

func (p *planner) findNumbers(ctx context.Context) (err error) {
	if !slices.ContainsFunc(p.parsed, func(b parsed) bool { return b.HasNumbers }) {
		return nil
	}
	var bitmapBytes int64
	for _, b := range p.parsed {
		for _, r := range b.Runs {
			bitmapBytes = max(bitmapBytes, int64(r.Largest)/8)
		}
	}
	if err := numbersTask.One(ctx, p.Runner, input.NumbersStage, taskBytes+bitmapBytes, p.blocks()); err != nil {
		return err
	}
	p.Numbers, err = step.ReadJSON[input.Numbers](ctx, p.Runner, step.Block(input.NumbersStage, 0), input.NumbersSummarySection)
	p.Vertices = p.Numbers.Count
	return err
}

func (p *planner) blocks() (blocks parsedBlocks) {
	for _, b := range p.parsed {
		blocks = append(blocks, b.block)
	}
	return blocks
}

func (p *planner) findNames(ctx context.Context) error {
	var size, sections int64
	for _, b := range p.parsed {
		for _, r := range b.Runs {
			size += r.NameBytes
			sections += int64(r.NameSections)
		}
	}
	if size == 0 {
		return nil
	}
	count := step.Tasks(size, p.TaskBytes())
	if err := splitTask.One(ctx, p.Runner, splitStage, taskBytes+splitBytes*sections, splitArgs{p.blocks(), count}); err != nil {
		return err
	}
	var wanted []string
	for _, d := range p.doubts {
		wanted = append(wanted, d.U, d.V)
	}
	err := nameTask.Stage(ctx, p.Runner, input.NameStage, count, taskBytes, func(i int) nameArgs { return nameArgs{i, len(p.parsed), wanted} })
	if err != nil {
		return err
	}
	summaries, err := step.GatherJSON[nameSummary](ctx, p.Runner, input.NameStage, count, len(p.parsed))
	if err != nil {
		return err
	}
	vertexOf := map[string]uint32{}
	for _, s := range summaries {
		for name, place := range s.Found {
			vertexOf[name] = uint32(p.Vertices + place)
		}
		p.Words, p.Vertices = append(p.Words, s.Count), p.Vertices+s.Count
	}
	if err := limit.CheckNames(int64(p.Vertices - p.Numbers.Count)); err != nil {
		return step.Refuse(err)
	}
	p.FirstWords = len(p.parsed) + 1
	p.findDoubted(vertexOf)
	p.places, err = step.Exchange{Stage: input.NameStage, Blocks: count, Takers: len(p.parsed), Each: 1}.Index(ctx, p.Runner)
	return err
}

// findDoubted drops the doubts about rows that a filter kept out of the graph.
func (p *planner) findDoubted(vertexOf map[string]uint32) {
	p.doubts = slices.DeleteFunc(p.doubts, func(d formats.Doubt) bool {
		_, hasU := vertexOf[d.U]
		_, hasV := vertexOf[d.V]
		return !hasU || !hasV
	})
	for _, d := range p.doubts {
		p.doubted = append(p.doubted, [2]uint32{vertexOf[d.U], vertexOf[d.V]})
	}
}

func (p *planner) makeRows(ctx context.Context) error {
	if p.Vertices == 0 {
		return nil
	}
	count := step.Tasks(8*p.rows+bytesPerName*int64(p.Vertices-p.Numbers.Count), p.SortBytes())
	p.RowsEach = step.Ceil(p.Vertices, count*pages.LargestPage) * pages.LargestPage
	p.ranges = step.Ceil(p.Vertices, p.RowsEach)

	names := p.Source
	err := numberTask.Stage(ctx, p.Runner, numberStage, len(p.parsed), taskBytes, func(i int) numberArgs {
		return numberArgs{Block: p.parsed[i].block, Taker: i, Places: p.places, Input: names, Reverse: p.Reverse, BothWays: p.adjacency, Doubted: p.doubted}
	})
	if err != nil {
		return err
	}
	numbered, err := step.Exchange{Stage: numberStage, Blocks: len(p.parsed), Takers: p.ranges, Each: 1}.Index(ctx, p.Runner)
	if err != nil {
		return err
	}
	// Sorting a long row takes a bitmap of all the vertices.
	memory := taskBytes + int64(p.Vertices)/8 + csr.GroupBytes(p.RowsEach, p.rows/int64(p.ranges))
	err = edgesTask.Stage(ctx, p.Runner, input.EdgesStage, p.ranges, memory, func(i int) edgesArgs { return edgesArgs{names, numbered, i} })
	if err != nil {
		return err
	}
	summaries, err := step.GatherJSON[edgesSummary](ctx, p.Runner, input.EdgesStage, p.ranges, input.EdgesSummarySection)
	if err != nil {
		return err
	}
	for _, s := range summaries {
		p.Edges, p.PageShift = p.Edges+s.Edges, min(p.PageShift, s.PageShift)
	}
	p.Matrix = input.IsDense(p.Vertices, p.Edges)
	if !p.adjacency {
		return nil
	}
	p.Edges /= 2
	if p.Matrix {
		return nil
	}
	return step.Refuse(limit.CheckUndirected(p.Edges))
}

// conclude reports the warnings about the input, some of which need the finished graph.
func (p *planner) conclude(ctx context.Context) error {
	apart, err := p.apart(ctx)
	if err != nil {
		return err
	}
	warnings, err := p.ledger.Conclude(p.Vertices, p.Edges, apart)
	for _, warning := range warnings {
		p.Note(audit.Prefix + warning)
	}
	return err
}

// apart returns the doubted edges that share no end with any other edge. Such a row is probably a
// header. It returns none for a graph with only one edge.
func (p *planner) apart(ctx context.Context) (apart []formats.Doubt, err error) {
	if len(p.doubted) == 0 || p.Edges < 2 {
		return nil, nil
	}
	touched, err := step.Gather(ctx, p.Runner, numberStage, len(p.parsed), p.ranges)
	for i, d := range p.doubts {
		if !slices.ContainsFunc(touched, func(flags []byte) bool { return flags[i] != 0 }) {
			apart = append(apart, d)
		}
	}
	return apart, err
}

// join makes a matrix of a dense graph, and counts the components if no later stage will.
func (p *planner) join(ctx context.Context) (err error) {
	if p.Vertices == 0 {
		return nil
	}
	if p.Matrix {
		if err := graphTask.One(ctx, p.Runner, input.GraphStage, taskBytes, p.Source); err != nil {
			return err
		}
		p.Joined = true
	}
	if !p.adjacency {
		return nil
	}
	n := int64(p.Vertices)
	memory := csr.ComponentBytes * n
	if p.Matrix {
		memory += n * n / 8
	}
	if err := countTask.One(ctx, p.Runner, countStage, memory, p.Source); err != nil {
		return err
	}
	p.Components, err = step.ReadJSON[int](ctx, p.Runner, step.Block(countStage, 0), 0)
	return err
}
