// Package dense implements the paper's two schemes, which share one label layout.
//
// regular (Theorem 1.2) partitions the vertices and stores each pair of parts
// by its colour. cover (Theorem 4.1) first answers the pairs of a poset that
// lie on either side of a hub, and leaves the rest to regular.
//
// Both search for their partition in a sample of the vertices. They then count and store the whole
// graph exactly. So a poor partition makes labels longer, but never wrong.
package dense

import (
	"context"
	"fmt"
	"math/bits"
	"time"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/format/detail"
	"github.com/reachlabel/reachlabel/internal/outlook"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/assemble"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
	"github.com/reachlabel/reachlabel/task"
)

// Kinds lists the package's tasks.
var Kinds = []step.Kind{closureTask, rowsTask, partitionTask, countTask, exceptionsTask, layoutTask, labelsTask}

const (
	closureStage    = "closure"
	rowsStage       = "rows"
	partitionStage  = "partition"
	countStage      = "pairs"
	exceptionsStage = "exceptions"
	layoutStage     = "layout"
	labelsStage     = "labels"

	// MaxHubs is the largest s that a label can state.
	MaxHubs = 1 << 12
	// With defaultHubs, testing for a common hub is one AND of two words (Theorem 4.2).
	defaultHubs = 64

	// taskBytes is the heap that a task needs besides its strips and its Space.
	taskBytes = 16 << 20
)

// Fits refuses a relation whose matrix is too large.
func Fits(n int) error {
	if n <= bitmat.MaxSide {
		return nil
	}
	return &task.RefusedError{Cause: fmt.Sprintf(
		"regular and cover need a bit matrix of %d × %d, about %d GiB, and the limit is 8 GiB (%d vertices); use --scheme hubs",
		n, n, step.Ceil(int64(n)*int64(n), 8<<30), bitmat.MaxSide)}
}

// Options say which designs to try. A value that is zero is chosen by its measured cost.
type Options struct {
	Regular, Cover bool
	Hubs           int
	// Epsilon and Delta are in millionths.
	Epsilon, Delta int64
	// Vertices counts the graph's vertices, and Height the elements on a longest path of its poset.
	Vertices, Height int
}

// A Plan is a partition that is ready to be stored.
type Plan struct {
	shape   Shape
	format  format
	verdict verdict
	forced  bool
	// listed is the number of edges of a sparse graph that is stored without a matrix, or else -1.
	listed int64
}

// Listed plans a sparse graph as one white part, without a matrix.
func Listed(s Shape, edges int64) *Plan {
	f := format{N: s.N, LevelBits: -1}
	size := f.fixedBits(1, 0, step.Ceil(edges, int64(s.N)))
	return &Plan{shape: s, format: f, verdict: verdict{Longest: size, Mean: size, Red: []uint64{0}}, listed: edges}
}

// Try computes the relation's matrix, in strips, and searches for a partition.
// The relation must have a vertex.
func Try(ctx context.Context, r bulk.Runner, s Shape, o Options) (*Plan, error) {
	if err := Fits(s.N); err != nil {
		return nil, err
	}
	p := &Plan{shape: s, format: format{N: s.N, LevelBits: -1, Delta: o.Delta}, forced: o.Epsilon != 0 || o.Delta != 0, listed: -1}
	if s.Poset != "" {
		p.format.LevelBits = bits.Len(uint(o.Height - 1))
		walked := s.N
		if s.Matrix {
			walked = o.Vertices
		}
		if err := closureTask.Stage(ctx, r, closureStage, s.strips(), s.stripBytes()+65*int64(walked), p.strip); err != nil {
			return nil, err
		}
	}
	if err := rowsTask.Stage(ctx, r, rowsStage, s.strips(), 2*s.stripBytes(), p.strip); err != nil {
		return nil, err
	}
	args := partitionArgs{Shape: s, Format: p.format, Regular: o.Regular, Epsilon: o.Epsilon}
	if o.Cover {
		args.MinHubs, args.Cover = 1, min(defaultHubs, s.N)
		if o.Hubs != 0 {
			args.MinHubs, args.Cover = min(o.Hubs, s.N), min(o.Hubs, s.N)
		}
	}
	err := partitionTask.One(ctx, r, partitionStage, args.heap(), args)
	if err != nil {
		return nil, err
	}
	p.verdict, err = step.ReadJSON[verdict](ctx, r, step.Block(partitionStage, 0), verdictSection)
	p.format.Hubs = p.verdict.Hubs
	return p, err
}

func (p *Plan) strip(i int) stripArgs { return stripArgs{p.shape, i} }

// MeanBits estimates the mean label.
func (p *Plan) MeanBits() int64 { return p.verdict.Mean }

// LongestBits estimates the longest label.
func (p *Plan) LongestBits() int64 { return p.verdict.Longest }

// Cost estimates the remaining work, from measured times for one cell of the matrix and for one
// listed edge.
func (p *Plan) Cost() (heap int64, ahead []outlook.Stage) {
	n, strips := int64(p.shape.N), p.shape.strips()
	labels := outlook.Stage{Name: labelsStage, Tasks: strips, Bytes: n * p.MeanBits() / 8, Requests: step.Requests(strips, strips)}
	heap, labels.Work = 3*p.shape.stripBytes()+n*maxSample, time.Duration(n*n*3/2)
	if p.listed >= 0 {
		heap, labels.Work = 32*n+24*p.listed, time.Duration(400*p.listed)
	}
	return heap, []outlook.Stage{labels}
}

// Covers reports whether the labels will have hubs.
func (p *Plan) Covers() bool { return p.verdict.Hubs > 0 }

// Tried returns the longest label expected of each scheme, or 0 if not tried.
func (p *Plan) Tried() (regular, cover int64) { return p.verdict.Regular, p.verdict.Cover }

// Run stores every pair, and describes the result in about.
func (p *Plan) Run(ctx context.Context, r bulk.Runner, segments assemble.Segments, about *detail.Detail) (assemble.Labels, error) {
	s := p.shape
	layout := layoutArgs{Shape: s, Format: p.format, Forced: p.forced, Listed: p.listed >= 0}
	var exceptions int64
	switch {
	case layout.Listed:
		layout.Design = onePart(s.N, 0)
		exceptions = p.listed
	case p.verdict.Toured:
		layout.Design = onePart(s.N, 1)
	default:
		var err error
		if exceptions, err = p.colour(ctx, r, &layout); err != nil {
			return assemble.Labels{}, err
		}
	}
	if err := layoutTask.One(ctx, r, layoutStage, layoutMemory(s.N, exceptions), layout); err != nil {
		return assemble.Labels{}, err
	}
	d, err := step.ReadJSON[design](ctx, r, step.Block(layoutStage, 0), designSection)
	if err != nil {
		return assemble.Labels{}, err
	}
	about.Hubs, about.Reduced = p.verdict.Hubs, d.reduced(p.verdict.Red)

	memory := taskBytes + d.Longest
	if !layout.Listed {
		memory += s.stripBytes()
	}
	err = labelsTask.Stage(ctx, r, labelsStage, s.strips(), memory, func(i int) labelsArgs { return labelsArgs{p.strip(i), p.format, segments} })
	return assemble.Labels{Stage: labelsStage, Blocks: s.strips()}, err
}

// colour counts every pair of parts exactly, colours them, and lists the exceptions. It returns
// their number.
func (p *Plan) colour(ctx context.Context, r bulk.Runner, layout *layoutArgs) (exceptions int64, err error) {
	s := p.shape
	strip := func(i int) countArgs { return countArgs{p.strip(i), p.format.Hubs} }
	if err := countTask.Stage(ctx, r, countStage, s.strips(), 3*s.stripBytes(), strip); err != nil {
		return 0, err
	}
	counts, err := step.GatherJSON[pairCounts](ctx, r, countStage, s.strips(), 0)
	if err != nil {
		return 0, err
	}
	total := newPairCounts(len(counts[0].Sizes))
	for _, c := range counts {
		total.add(c, func(part int) int { return part })
	}
	d := p.format.paint(total)
	layout.Design = d
	for _, pair := range total.pairs() {
		if !d.isBitmap(pair.i, pair.j) {
			exceptions += pair.exceptions
		}
	}
	if exceptions == 0 {
		return 0, nil
	}
	layout.Strips = s.strips()
	return exceptions, exceptionsTask.Stage(ctx, r, exceptionsStage, s.strips(), 3*s.stripBytes()+48*exceptions/int64(s.strips()), func(i int) exceptionsArgs {
		return exceptionsArgs{strip(i), d.Bitmap, d.Black}
	})
}

func (d *design) reduced(red []uint64) *detail.Reduced {
	colours := make([]string, len(d.Sizes))
	for i := range colours {
		row := make([]byte, len(d.Sizes))
		for j := range row {
			switch {
			case d.Black[i]>>j&1 != 0:
				row[j] = detail.Black
			case !d.isBitmap(i, j):
				row[j] = detail.White
			case len(red) != len(row) || (red[i]>>j|red[j]>>i)&1 != 0:
				row[j] = detail.Red
			default:
				row[j] = detail.Grey
			}
		}
		colours[i] = string(row)
	}
	return detail.NewReduced(d.Sizes, colours)
}
