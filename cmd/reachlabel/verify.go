package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/pairs"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/progress"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/oracle"
	"github.com/reachlabel/reachlabel/internal/format/detail"
	"github.com/reachlabel/reachlabel/label"
)

type verifyOptions struct {
	inputs  []string
	reading readFlags
	samples int
	seed    uint64
}

func verifyCommand() *cobra.Command {
	var o verifyOptions
	cmd := &cobra.Command{
		Use:   "verify ARCHIVE",
		Short: "Check an archive, and compare it with its graph",
		Long: `Check every byte of an archive against its checksums. With --graph, also compare
every vertex name and the number of edges, and then the answers for a sample of
related and unrelated pairs with those of a plain search. Give the flags that
encode needed to read the graph.`,
		Example: `  reachlabel verify g.labels
  reachlabel verify g.labels --graph edges.txt --samples 1000000`,
		Args: cobra.MatchAll(takes(1, 1, "one archive"), func(cmd *cobra.Command, _ []string) error {
			if len(o.inputs) == 0 && (cmd.Flags().Changed("samples") || cmd.Flags().Changed("seed")) {
				return usageErrorf("--samples and --seed need --graph")
			}
			if o.samples < 1 || o.samples > maxSamples {
				return usageErrorf("--samples must be from 1 to %d", maxSamples)
			}
			return nil
		}),
		ValidArgsFunction: completeArchive,
		RunE: withArchive(func(ctx context.Context, cmd *cobra.Command, a *archive.Archive, _ []string) error {
			report, err := o.verify(ctx, a, progress.New(cmd.ErrOrStderr()))
			if err == nil {
				_, err = fmt.Fprintln(cmd.OutOrStdout(), "ok:", report)
			}
			return err
		}),
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&o.inputs, "graph", nil, "compare with the graph in this `input`; repeat it for a graph in several files")
	flags.IntVar(&o.samples, "samples", 100_000, "number of pairs to compare")
	flags.Uint64Var(&o.seed, "seed", 1, "seed of the sample")
	o.reading.add(cmd)
	return cmd
}

// maxSamples keeps the sample, which is held in memory, to a few gigabytes.
const maxSamples = 20_000_000

func (o verifyOptions) verify(ctx context.Context, a *archive.Archive, display *progress.Display) (report string, err error) {
	defer display.Close()
	info := a.Info()
	display.Update("checksums", 0, 0)
	if err := a.Verify(ctx); err != nil {
		return "", err
	}
	report = fmt.Sprintf("%d bytes match their checksums", info.ArchiveBytes)
	if len(o.inputs) == 0 {
		return report, nil
	}
	raw, err := a.Detail(ctx)
	if d, _ := detail.Parse(raw); err == nil && d.SubsetOf > 0 {
		err = errors.New("this archive holds only some of its graph's vertices: compare the whole one with the graph")
	}
	if err != nil {
		return "", err
	}
	g, err := o.reading.read(ctx, o.inputs, info.Relation, display)
	if err != nil {
		return "", err
	}
	if err := compareGraph(ctx, a, g, display); err != nil {
		return "", err
	}
	display.Update("search", 0, 0)
	sample, err := oracle.Sample(ctx, g, info.Relation, o.samples, o.seed)
	if err != nil {
		return "", err
	}
	names := make([]string, 0, 2*len(sample))
	for _, p := range sample {
		names = append(names, string(g.Names.Append(nil, p.U)), string(g.Names.Append(nil, p.V)))
	}
	answers, err := pairs.Ask(ctx, a, names...)
	if err != nil {
		return "", err
	}
	related := 0
	for i, p := range sample {
		got := answers[i]
		if got != p.Want {
			return "", mismatchf("for %q and %q it answers %s, and a search answers %s",
				g.Names.Append(nil, p.U), g.Names.Append(nil, p.V), got, p.Want)
		}
		if got != label.False && got != label.Incomparable {
			related++
		}
	}
	return fmt.Sprintf("%s; %d sampled pairs (%d related, %d not) match the graph", report, len(sample), related, len(sample)-related), nil
}

func mismatchf(format string, args ...any) error {
	return fmt.Errorf("the archive does not match the graph: "+format, args...)
}

func compareGraph(ctx context.Context, a *archive.Archive, g *graph.Graph, display *progress.Display) error {
	info := a.Info()
	if info.Vertices != g.N {
		return mismatchf("it has %d vertices, and the graph has %d", info.Vertices, g.N)
	}
	var want []byte
	v := 0
	err := a.Each(ctx, func(name string, _ []byte) error {
		if v%(1<<16) == 0 {
			display.Update("names", int64(v), int64(g.N))
		}
		if want = g.Names.Append(want[:0], v); name != string(want) {
			return mismatchf("it has the vertex %q where the graph has %q", name, want)
		}
		v++
		return nil
	})
	if err != nil {
		return err
	}
	edges := g.Edges()
	if info.Relation == label.Adjacency {
		edges = undirectedEdges(g)
	}
	if info.Edges != edges {
		return mismatchf("it has %d edges, and the graph has %d", info.Edges, edges)
	}
	return nil
}

// undirectedEdges counts an edge once even if g has it both ways.
func undirectedEdges(g *graph.Graph) (edges int64) {
	has := func(u, v int) bool {
		if g.IsMatrix() {
			return g.Matrix.Row(u).Has(v)
		}
		_, found := slices.BinarySearch(g.Successors(u, nil), uint32(v))
		return found
	}
	var space []uint32
	for u := range g.N {
		for _, v := range g.Successors(u, &space) {
			if u < int(v) || !has(int(v), u) {
				edges++
			}
		}
	}
	return edges
}
