package main

import (
	"bufio"
	"cmp"
	"context"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/count"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/pairs"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/progress"
)

type countCall struct {
	descendants, ancestors bool
	among                  []string
	top                    int
	unknown                unknownNames
}

func countCommand() *cobra.Command {
	var c countCall
	cmd := &cobra.Command{
		Use:   "count ARCHIVE {--descendants | --ancestors}",
		Short: "Count what each vertex reaches, or what reaches it",
		Long: `Print each vertex's name, a tab, and the exact number of other vertices that it
reaches (--descendants) or that reach it (--ancestors). Under adjacency, both count
the neighbours.

The archive must have been made with --with-edges. All of its edges are read.`,
		Example: `  reachlabel count g.labels --ancestors --top 10
  reachlabel count g.labels --descendants --among apps.txt`,
		Args:              cobra.MatchAll(takes(1, 1, "one archive"), c.check),
		ValidArgsFunction: completeArchive,
		RunE:              withArchive(c.run),
	}
	flags := cmd.Flags()
	flags.BoolVar(&c.descendants, "descendants", false, "count the vertices that each one reaches")
	flags.BoolVar(&c.ancestors, "ancestors", false, "count the vertices that reach each one")
	flags.StringArrayVar(&c.among, "among", nil, "give counts only for the vertices in this `file`; - is standard input")
	flags.IntVar(&c.top, "top", 0, "print only the `N` largest counts, from the largest down")
	c.unknown.addFlag(cmd)
	return cmd
}

func (c *countCall) check(cmd *cobra.Command, _ []string) error {
	if c.descendants == c.ancestors {
		return usageErrorf("count takes one of --descendants and --ancestors")
	}
	if cmd.Flags().Changed("top") && c.top < 1 {
		return usageErrorf("--top must be at least 1")
	}
	return checkOneStandardInput(c.among)
}

func (c *countCall) run(ctx context.Context, cmd *cobra.Command, a *archive.Archive, _ []string) error {
	if err := needEdges(ctx, a); err != nil {
		return err
	}
	vertices, err := c.vertices(ctx, cmd, a)
	if err != nil {
		return err
	}
	display := progress.New(cmd.ErrOrStderr())
	counts, err := count.Related(ctx, a, vertices, archive.Direction(c.ancestors), display.Update)
	display.Close()
	if err != nil {
		return err
	}
	if c.top > 0 {
		slices.SortFunc(vertices, func(u, v int) int { return cmp.Or(cmp.Compare(counts[v], counts[u]), u-v) })
		vertices = vertices[:min(c.top, len(vertices))]
	}
	out := bufio.NewWriterSize(cmd.OutOrStdout(), 64<<10)
	err = pairs.EachName(ctx, a, len(vertices), func(i int) int { return vertices[i] }, func(i int, name string) error {
		row := pairs.AppendRow(out.AvailableBuffer(), name, strconv.Itoa(int(counts[vertices[i]])))
		_, err := out.Write(append(row, '\n'))
		return err
	})
	c.unknown.warn(cmd)
	return cmp.Or(err, out.Flush())
}

// vertices returns those whose counts are wanted, in order.
func (c *countCall) vertices(ctx context.Context, cmd *cobra.Command, a *archive.Archive) ([]int, error) {
	if len(c.among) == 0 {
		return count.AllVertices(a), nil
	}
	names, err := readNames(ctx, cmd, a, c.among)
	if err != nil {
		return nil, err
	}
	return c.unknown.numbersOf(ctx, a, names)
}
