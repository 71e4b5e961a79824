package scheme

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme/internal/dense"
	"github.com/reachlabel/reachlabel/scheme/internal/hubs"
	"github.com/reachlabel/reachlabel/scheme/internal/input"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/task"
)

// cheapMatrix is the side up to which a matrix costs a second or so, and is
// worth building on a mere hint that it will pay.
const cheapMatrix = 1 << 15

// A chooser tries the schemes that the options allow, cheapest trial first, and
// skips one that cannot win.
type chooser struct {
	Spec
	runner task.Runner
	input  input.Source
	poset  poset.Summary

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
	if err := c.contract(ctx, !c.Matrix || c.Scheme == hubsScheme); err != nil {
		return err
	}
	shape := dense.Shape{N: c.poset.Elements, Input: c.input, Poset: c.poset.Block}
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

func (c *chooser) contract(ctx context.Context, lists bool) (err error) {
	c.poset, err = poset.Plan(ctx, c.runner, poset.Request{Input: c.input, Vertices: c.Vertices, Edges: c.Edges, Acyclic: c.Relation == label.Order, Lists: lists})
	return err
}

// hubsFloor is about the least that a mean hub label can be.
func (c *chooser) hubsFloor() int64 { return 24 + 8*c.poset.Covers/int64(c.poset.Elements) }

// paperBound is the longest label that the dense schemes give a layered poset.
func (c *chooser) paperBound() int64 { return int64(c.poset.Elements)/4 + 256 }

// overBound reports hub labels that give up the paper's bound where keeping it is
// cheap.
func (c *chooser) overBound() bool {
	return c.poset.Elements <= cheapMatrix && c.sparse.LongestBits() > c.paperBound()
}

func (c *chooser) denseMayWin() bool {
	return c.sparse.MeanBits() > int64(c.poset.Elements)/16+64 || c.overBound()
}

func (c *chooser) tryHubs(ctx context.Context) (err error) {
	if !c.poset.Lists {
		if err := c.contract(ctx, true); err != nil {
			return err
		}
	}
	c.sparse, err = hubs.Try(ctx, c.runner, c.poset, min(cmp.Or(c.Hubs, hubs.MaxTopHubs), hubs.MaxTopHubs))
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

// decide weighs the mean and the longest label alike.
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
}

// name is that of the scheme chosen.
func (c *chooser) name() string {
	switch {
	case c.best == nil && c.Scheme != autoScheme:
		return c.Scheme
	case c.Relation == label.Adjacency:
		return regularScheme
	case c.best != c.dense:
		return hubsScheme
	case c.dense.Covers():
		return coverScheme
	}
	return regularScheme
}

func (c *chooser) reason() string {
	if c.Relation == label.Adjacency {
		return "regular, the one scheme for adjacency"
	}
	var findings []string
	switch {
	case c.sparse != nil:
		findings = append(findings, fmt.Sprintf("hubs needs about %d bits a label", c.sparse.MeanBits()))
	case c.Epsilon != 0 || c.Delta != 0:
		findings = append(findings, "--epsilon and --delta rule out hubs")
	default:
		findings = append(findings, fmt.Sprintf("hubs needs about %d bits a label or more", c.hubsFloor()))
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
	return c.name() + ", since " + strings.Join(findings, "; ")
}
