package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/local"
	"github.com/reachlabel/reachlabel/internal/progress"
	"github.com/reachlabel/reachlabel/internal/task"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme"
)

// maxWorkers is beyond any machine, and catches a slip of the keyboard.
const maxWorkers = 4096

type encodeCall struct {
	inputs   []string
	out      string
	relation string
	options  scheme.Options
	workers  int
}

func encodeCommand() *cobra.Command {
	var c encodeCall
	cmd := &cobra.Command{
		Use:   "encode INPUT... -o OUT",
		Short: "Label every vertex of a graph and write the archive",
		Long: `Encode reads edge lists (- is standard input) as one graph, labels every vertex
and writes the archive to OUT. The timings of the job go to OUT` + local.TimelineSuffix + `.

Partial results live in a temporary directory beside OUT. A failure or Ctrl-C
removes it and leaves an existing OUT as it was.`,
		Example: `  reachlabel encode edges.txt -o g.labels
  reachlabel encode part1.txt.gz part2.txt.gz -o g.labels --workers 4
  reachlabel encode tasks.txt -o tasks.labels --relation order`,
		RunE: func(cmd *cobra.Command, args []string) error {
			c.inputs = args
			if err := c.check(); err != nil {
				return err
			}
			return c.run(cmd.Context(), cmd.ErrOrStderr())
		},
	}
	flags := cmd.Flags()
	flags.StringVarP(&c.out, "output", "o", "", "write the archive to this `path`")
	flags.StringVar(&c.relation, "relation", label.Reach.String(), "what the labels decide: reach, order or adjacency")
	flags.StringVar(&c.options.Scheme, "scheme", "", "how to label: auto, hubs, cover or regular (default auto)")
	flags.IntVar(&c.options.Hubs, "hubs", 0, "size of the hub set S; hubs keeps at most 64 (default: by measured cost)")
	flags.Float64Var(&c.options.Epsilon, "epsilon", 0, "refine the partition until no pair of parts is this irregular (default: by measured cost)")
	flags.Float64Var(&c.options.Delta, "delta", 0, "pairs of parts within this density of 0 or 1 are white or black (default: by measured cost)")
	flags.IntVar(&c.workers, "workers", 0, "tasks to run at once (default: one a processor)")
	for flag, values := range map[string][]string{"relation": {"reach", "order", "adjacency"}, "scheme": {"auto", "hubs", "cover", "regular"}} {
		cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)))
	}
	return cmd
}

func (c *encodeCall) check() (err error) {
	switch {
	case len(c.inputs) == 0:
		return usageErrorf("encode needs an input: a file, or - for standard input")
	case c.out == "":
		return usageErrorf("encode needs -o OUT, the path of the archive")
	case c.out == "-" || strings.Contains(c.out, "://"):
		return usageErrorf("-o must be the path of a file")
	case c.workers < 0 || c.workers > maxWorkers:
		return usageErrorf("--workers must be from 1 to %d", maxWorkers)
	}
	if c.options.Relation, err = label.ParseRelation(c.relation); err != nil {
		return usageErrorf("%v", err)
	}
	if err := c.options.Validate(); err != nil {
		return usageErrorf("%v", err)
	}
	for _, input := range c.inputs {
		if sameFile(input, c.out) || sameFile(input, c.out+local.TimelineSuffix) {
			return usageErrorf("the output would replace the input %s", input)
		}
	}
	return scheme.CheckProcessor()
}

func sameFile(a, b string) bool {
	x, errA := os.Stat(a)
	y, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(x, y)
}

func (c *encodeCall) run(ctx context.Context, stderr io.Writer) error {
	start := time.Now()
	display := progress.New(stderr)
	err := local.Pipeline{
		Load:     func(ctx context.Context) (jobs.Input, error) { return c.load(ctx, display) },
		Plan:     planJob,
		Execute:  scheme.Execute,
		Workers:  c.workers,
		Observer: display,
	}.Encode(ctx, c.out)
	display.Close()
	if err != nil {
		return err
	}
	// The archive is in place, so a late Ctrl-C must not report a failure.
	return printEncoded(context.WithoutCancel(ctx), stderr, c.out, time.Since(start))
}

func (c *encodeCall) load(ctx context.Context, display *progress.Display) (jobs.Input, error) {
	g, err := graph.Read(ctx, c.inputs, graph.Options{Progress: func(done, total int64) { display.Update("read", done, total) }})
	if err != nil {
		return jobs.Input{}, err
	}
	spec, blocks, err := scheme.Ingest(g, c.options)
	if err != nil {
		return jobs.Input{}, err
	}
	raw, err := json.Marshal(spec)
	return jobs.Input{PlanVersion: scheme.PlanVersion, Spec: raw, Blocks: blocks}, err
}

func planJob(ctx context.Context, r task.Runner, raw json.RawMessage) (coordinator.Archive, error) {
	var spec scheme.Spec
	if err := json.Unmarshal(raw, &spec); err != nil {
		return coordinator.Archive{}, fmt.Errorf("the job's spec: %w", err)
	}
	result, err := scheme.Plan(ctx, r, spec)
	return coordinator.Archive(result), err
}

func printEncoded(ctx context.Context, w io.Writer, path string, took time.Duration) error {
	a, err := archive.Open(ctx, path)
	if err != nil {
		return err
	}
	defer a.Close()
	info := a.Info()
	_, err = fmt.Fprintf(w, "graph:   vertices %s, edges %s, strong components %s\n"+
		"labels:  mean %.1f bits, longest %s bits (%s, %s)\n"+
		"archive: %s (%s, in %s)\n",
		humanize.Comma(int64(info.Vertices)), humanize.Comma(info.Edges), humanize.Comma(info.Components),
		info.MeanLabelBits, humanize.Comma(info.MaxLabelBits), info.Relation, info.Scheme,
		path, humanize.Bytes(uint64(info.ArchiveBytes)), took.Round(time.Millisecond))
	return err
}
