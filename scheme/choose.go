package scheme

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/reachlabel/reachlabel/internal/format/detail"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme/internal/dense"
	"github.com/reachlabel/reachlabel/scheme/internal/hubs"
	"github.com/reachlabel/reachlabel/scheme/internal/input"
	"github.com/reachlabel/reachlabel/scheme/internal/intervals"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
)

// Up to cheapMatrix elements, a bit matrix takes about a second to build. That is cheap enough to
// try a dense scheme whenever it might win.
const cheapMatrix = 1 << 15

// A chooser picks a scheme. It tries those that the options allow, starting with the cheapest
// trial, and skips any that cannot win. docs/schemes.md lists the rules under "auto".
type chooser struct {
	Spec
	runner bulk.Runner
	input  input.Source
	poset  poset.Summary

	forest *intervals.Plan
	sparse *hubs.Plan
	dense  *dense.Plan
	best   candidate
}

func (c *chooser) choose(ctx context.Context) error {
	if c.Relation == label.Adjacency {
		shape := dense.Shape{N: c.Vertices, Input: c.input}
		if !c.Matrix && c.Vertices > cheapMatrix/2 {
			c.dense = dense.Listed(shape, c.Edges)
			c.best = c.dense
			return nil
		}
		return c.tryDense(ctx, shape)
	}
	if err := c.contract(ctx, !c.Matrix || c.isSparse()); err != nil {
		return err
	}
	if c.Scheme == intervalsScheme || c.mayBeNearTree() {
		if err := c.tryIntervals(ctx); err != nil || c.best != nil {
			return err
		}
	}
	shape := c.shape()
	switch {
	case c.Scheme == hubsScheme || c.Scheme == autoScheme && dense.Fits(shape.N) != nil:
		return c.tryHubs(ctx)
	case c.Scheme != autoScheme || c.Epsilon != 0 || c.Delta != 0:
		return c.tryDense(ctx, shape)
	case c.hubsFloor() > int64(shape.N)/16+64:
		if err := c.tryDense(ctx, shape); err != nil || c.hubsFloor() >= c.dense.MeanBits() {
			return err
		}
		return c.tryHubs(ctx)
	}
	if err := c.tryHubs(ctx); err != nil || !c.denseMayWin() {
		return err
	}
	return c.tryDense(ctx, shape)
}

func (c *chooser) shape() dense.Shape {
	return dense.Shape{N: c.poset.Elements, Input: c.input, Poset: c.poset.Block, Matrix: c.Matrix}
}

// reconsider is called after hub labels are made, since they may be longer than their trial showed.
// It reports whether a dense scheme should now make the labels again.
func (c *chooser) reconsider(ctx context.Context) (bool, error) {
	if c.Scheme != autoScheme || c.best != c.sparse || !c.overBound() {
		return false, nil
	}
	if c.dense == nil {
		if err := c.tryDense(ctx, c.shape()); err != nil {
			return false, err
		}
	}
	c.decide()
	return c.best != c.sparse, nil
}

// mayBeNearTree reports whether intervals are worth a trial. A tiny graph gets none: saving a few
// bytes is not worth an archive that only readers of format 2 can open.
func (c *chooser) mayBeNearTree() bool {
	const fewest, edgesEach = 128, 4
	p := c.poset
	open := c.Options == Options{Relation: c.Relation, Scheme: autoScheme, Format: c.Format, WithEdges: c.WithEdges, Effort: c.Effort} && c.Format != 1
	// A large strong component favours hubs, which give all its members the shortest label.
	fewCycles := 10*p.Elements >= 9*p.Vertices
	return open && fewCycles && p.Lists && p.Elements >= fewest && p.Edges <= edgesEach*int64(p.Elements)
}

// tryIntervals runs the trial of intervals. It sets best only if no other scheme needs a trial.
func (c *chooser) tryIntervals(ctx context.Context) (err error) {
	must := c.Scheme == intervalsScheme
	if c.forest, err = intervals.Try(ctx, c.runner, c.poset, must); c.forest == nil {
		return err
	}
	if must || c.forest.MeanBits() < c.forestFloor() && c.forest.LongestBits() <= 256 {
		c.best = c.forest
	}
	return err
}

// forestFloor is about the least that a mean hub label can be on a near-tree.
func (c *chooser) forestFloor() int64 {
	return hubs.Floor(c.poset.Elements, min(c.poset.Edges, int64(c.poset.Elements)))
}

func (c *chooser) contract(ctx context.Context, lists bool) (err error) {
	c.poset, err = poset.Plan(ctx, c.runner, poset.Request{Input: c.input, Vertices: c.Vertices, Edges: c.Edges, Matrix: c.Matrix, Acyclic: c.Relation == label.Order, Lists: lists})
	return err
}

// hubsFloor is about the least that a mean hub label can be, before packing.
func (c *chooser) hubsFloor() int64 { return 24 + 8*c.poset.Covers/int64(c.poset.Elements) }

// paperBound is the longest label that the dense schemes give a layered poset.
func (c *chooser) paperBound() int64 { return detail.Bound(c.poset.Elements) }

// overBound reports whether the longest hub label exceeds the paper's bound, on a graph that is
// small enough for a dense scheme to be cheap.
func (c *chooser) overBound() bool {
	return c.poset.Elements <= cheapMatrix && c.sparse.LongestBits() > c.paperBound()
}

func (c *chooser) denseMayWin() bool {
	return c.sparse.VarintMeanBits() > int64(c.poset.Elements)/16+64 || c.overBound()
}

func (c *chooser) tryHubs(ctx context.Context) (err error) {
	if !c.poset.Lists {
		if err := c.contract(ctx, true); err != nil {
			return err
		}
	}
	o := hubs.Options{TopHubs: min(cmp.Or(c.Hubs, hubs.MaxTopHubs), hubs.MaxTopHubs), Varints: c.Format == 1, HighEffort: c.Effort == highEffort}
	if c.forest != nil {
		o.Rival = func(p *hubs.Plan) int64 {
			if c.forestBeats(p) {
				return c.forest.MeanBits()
			}
			return 0
		}
	}
	c.sparse, err = hubs.Try(ctx, c.runner, c.poset, o)
	c.decide()
	return err
}

func (c *chooser) tryDense(ctx context.Context, shape dense.Shape) (err error) {
	millionths := func(x float64) int64 { return int64(math.Round(x * 1e6)) }
	c.dense, err = dense.Try(ctx, c.runner, shape, dense.Options{
		Regular: c.Scheme != coverScheme && c.Hubs == 0,
		Cover:   c.Scheme != regularScheme && shape.Poset != "",
		Hubs:    c.Hubs, Epsilon: millionths(c.Epsilon), Delta: millionths(c.Delta),
		Vertices: c.Vertices, Height: c.poset.Height,
	})
	c.decide()
	return err
}

// decide sets best. Between hubs and a dense scheme, the smaller product of mean and longest label
// wins.
func (c *chooser) decide() {
	cost := func(x candidate) int64 { return x.MeanBits() * x.LongestBits() }
	switch {
	case c.dense == nil:
		c.best = c.sparse
	case c.sparse == nil, cost(c.dense) < cost(c.sparse), c.overBound() && c.dense.LongestBits() < c.sparse.LongestBits():
		c.best = c.dense
	default:
		c.best = c.sparse
	}
	if c.forest != nil && c.forestBeats(c.best) {
		c.best = c.forest
	}
}

// forestBeats reports whether intervals win. They must stay within the bound, and shorten the mean by
// a tenth.
func (c *chooser) forestBeats(other candidate) bool {
	isWithinBound := c.forest.LongestBits() <= c.paperBound()
	isShorter := 10*c.forest.MeanBits() <= 9*other.MeanBits()
	return isWithinBound && isShorter && intervals.Weigh(c.forest) < intervals.Weigh(other)
}

// name returns the name of the chosen scheme.
func (c *chooser) name() string {
	switch {
	case c.best == nil && c.Scheme != autoScheme:
		return c.Scheme
	case c.Relation == label.Adjacency:
		return regularScheme
	case c.best == c.forest:
		return intervalsScheme
	case c.best != c.dense:
		return hubsScheme
	case c.dense.Covers():
		return coverScheme
	}
	return regularScheme
}

// reason says why the scheme was chosen. The text is stored in the archive, so rewording it
// changes the archive's bytes.
func (c *chooser) reason() string {
	if c.Relation == label.Adjacency {
		return "regular, the one scheme for adjacency"
	}
	var findings []string
	switch {
	case c.best == c.forest && c.sparse == nil && c.dense == nil:
		return fmt.Sprintf("intervals, since they need %d bits a label, and hubs about %d or more", c.forest.MeanBits(), c.forestFloor())
	case c.sparse != nil:
		findings = append(findings, fmt.Sprintf("hubs needs about %d bits a label", c.sparse.MeanBits()))
	case c.Epsilon != 0 || c.Delta != 0:
		findings = append(findings, "--epsilon and --delta rule out hubs")
	default:
		findings = append(findings, fmt.Sprintf("hubs needs about %d entries a label or more", c.poset.Covers/int64(c.poset.Elements)))
	}
	switch {
	case c.dense != nil:
		regular, cover := c.dense.Tried()
		if c.sparse != nil {
			findings[0] += fmt.Sprintf(" and %d for the longest", c.sparse.LongestBits())
		}
		if regular != 0 {
			findings = append(findings, fmt.Sprintf("regular about %d for the longest", regular))
		}
		if cover != 0 {
			findings = append(findings, fmt.Sprintf("cover about %d", cover))
		} else {
			findings = append(findings, "cover finds no pairs for hubs to save")
		}
	case dense.Fits(c.poset.Elements) != nil:
		findings = append(findings, "the closure is too large for regular and cover")
	default:
		findings = append(findings, fmt.Sprintf("regular and cover aim at n/4 = %d", c.poset.Elements/4))
	}
	if c.forest != nil {
		findings = append(findings, fmt.Sprintf("intervals need %d bits a label and %d for the longest", c.forest.MeanBits(), c.forest.LongestBits()))
	}
	return c.name() + ", since " + strings.Join(findings, "; ")
}
