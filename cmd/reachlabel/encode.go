package main

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/progress"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/telemetry"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

// maxWorkers is beyond any machine, and catches a slip of the keyboard.
const maxWorkers = 4096

type encodeCall struct {
	jobFlags
	connection
	out          string
	memory       byteSize
	dry, verbose bool
}

func encodeCommand() *cobra.Command {
	var c encodeCall
	cmd := &cobra.Command{
		Use:   "encode INPUT... -o OUT",
		Short: "Label every vertex of a graph and write the archive",
		Long: `Read the inputs as one graph, label every vertex and write the archive to OUT, a
path or an s3:// URL. The timings of the job go to OUT` + reachlabel.TimelineSuffix + `. A failure
or Ctrl-C leaves an existing OUT as it was.

Partial results live in a temporary directory beside OUT. With --work-dir they are
kept, and the same command resumes. With --nats and --store, outside workers do
the work while this command coordinates and waits.

` + connectionHelp,
		Example: `  reachlabel encode edges.txt -o g.labels
  reachlabel encode terms.csv --where relation=is_a --dry-run
  reachlabel encode tasks.txt -o tasks.labels --relation order
  reachlabel encode big.txt.gz -o g.labels --work-dir g.work
  reachlabel encode big.txt.gz -o s3://graphs/g.labels --nats nats://queue:4222 --store s3://graphs/jobs`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := c.check(args); err != nil {
				return err
			}
			if c.dry {
				return c.dryRun(cmd.Context(), cmd.OutOrStdout(), cmd.ErrOrStderr())
			}
			return c.run(cmd.Context(), cmd.ErrOrStderr())
		},
	}
	flags := cmd.Flags()
	flags.StringVarP(&c.out, "output", "o", "", "write the archive to this `path` or s3:// URL")
	flags.IntVar(&c.options.Workers, "workers", 0, "tasks to run here at once (default: one a processor, as far as the memory allows, or none with --nats)")
	flags.StringVar(&c.options.WorkDir, "work-dir", "", "keep partial results in this `directory`, so that the job can resume")
	flags.Var(&c.memory, "memory", memoryUsage)
	flags.BoolVar(&c.dry, "dry-run", false, "show how the input is read and estimate the job, but keep nothing")
	flags.BoolVarP(&c.verbose, "verbose", "v", false, "also print the size of the labels, why the scheme was chosen, and the job's cost")
	c.add(cmd)
	c.addFlags(cmd)
	return cmd
}

func (c *encodeCall) check(inputs []string) error {
	if err := c.jobFlags.check(inputs); err != nil {
		return err
	}
	switch {
	case c.out == "" && !c.dry:
		return usageErrorf("encode needs -o OUT, the path of the archive")
	case c.out == "-" || strings.Contains(c.out, "://") && !s3conf.IsURL(c.out):
		return usageErrorf("-o must be the path of a file, or an s3:// URL")
	case c.options.Workers < 0 || c.options.Workers > maxWorkers:
		return usageErrorf("--workers must be from 1 to %d", maxWorkers)
	case c.options.WorkDir != "" && (c.Store != "" || c.NATS != ""):
		return usageErrorf("--work-dir is for a local job; with --store, partial results are kept there")
	}
	for _, input := range append(slices.Clone(inputs), c.options.Reading.Vertices) {
		if sameFile(input, c.out) || sameFile(input, c.out+reachlabel.TimelineSuffix) {
			return usageErrorf("the output would replace the input %s", input)
		}
	}
	return nil
}

func sameFile(a, b string) bool {
	x, errA := os.Stat(a)
	y, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(x, y) || s3conf.IsURL(a) && a == b
}

func (c *encodeCall) run(ctx context.Context, stderr io.Writer) error {
	start := time.Now()
	t, err := telemetry.Start(ctx, "reachlabel-encode", slog.New(slog.DiscardHandler))
	if err != nil {
		return err
	}
	defer t.Stop()
	if c.Store != "" || c.NATS != "" {
		if c.options.Cluster, err = c.open(ctx); err != nil {
			return err
		}
		defer c.options.Cluster.Close()
	}
	c.options.Memory = limitMemory(c.memory, c.inputs...)
	display := progress.New(stderr)
	options, verbose := shownOn(display, c.options), c.verbose || c.options.Cluster != nil
	if !verbose {
		options.Note = withoutDetails(options.Note)
	}
	err = reachlabel.Encode(ctx, c.input(), c.out, options)
	display.Close()
	if err != nil {
		return err
	}
	// The archive is in place, so a late Ctrl-C must not report a failure.
	return printEncoded(context.WithoutCancel(ctx), stderr, c.out, time.Since(start), verbose)
}

// withoutDetails drops the notes that only --verbose shows. The timeline has the same facts.
func withoutDetails(note func(text string)) func(text string) {
	return func(text string) {
		if topic, _, _ := strings.Cut(text, ": "); !slices.Contains([]string{"auto", "hubs", "cost"}, topic) {
			note(text)
		}
	}
}

func printEncoded(ctx context.Context, w io.Writer, location string, took time.Duration, verbose bool) error {
	a, err := archive.Open(ctx, location)
	if err != nil {
		_, err = fmt.Fprintf(w, "archive: %s is written, but could not be read back: %v\n", location, err)
		return err
	}
	defer a.Close()
	info := a.Info()
	summary := fmt.Sprintf("graph:   vertices %s, edges %s", humanize.Comma(int64(info.Vertices)), humanize.Comma(info.Edges))
	if verbose {
		summary += ", strong components " + humanize.Comma(info.Components)
		summary += fmt.Sprintf("\nlabels:  mean %.1f bits, longest %s bits (%s, %s)", info.MeanLabelBits, humanize.Comma(info.MaxLabelBits), info.Relation, info.Scheme)
	}
	size := humanize.Bytes(uint64(info.ArchiveBytes))
	_, err = fmt.Fprintf(w, "%s\narchive: %s (%s, in %s)\n", summary, location, size, took.Round(time.Millisecond))
	return err
}
