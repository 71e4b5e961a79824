package main

import (
	"bufio"
	"cmp"
	"context"

	"fmt"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/pairs"
)

func listCommand() *cobra.Command {
	var name string
	var count bool
	cmd := &cobra.Command{
		Use:   "list ARCHIVE {--from V | --to V}",
		Short: "List the descendants or the ancestors of a vertex",
		Long: `Print, one a line, every other vertex that V reaches (--from) or that reaches V
(--to). Under adjacency, both give V's neighbours. Every label is read, so from a
URL this downloads the whole archive.`,
		Example: `  reachlabel list g.labels --from net/http
  reachlabel list g.labels --to unsafe --count`,
		Args: cobra.MatchAll(takes(1, 1, "one archive"), func(cmd *cobra.Command, _ []string) error {
			if cmd.Flags().Changed("from") == cmd.Flags().Changed("to") {
				return usageErrorf("list takes one of --from V and --to V")
			}
			return nil
		}),
		ValidArgsFunction: completeArchive,
		RunE: withArchive(func(ctx context.Context, cmd *cobra.Command, a *archive.Archive, _ []string) error {
			v, err := pairs.Lookup(ctx, a, name)
			if err != nil {
				return err
			}
			direction := archive.Direction(cmd.Flags().Changed("to"))
			if count {
				n, err := a.Count(ctx, v, direction)
				if err == nil {
					_, err = fmt.Fprintln(cmd.OutOrStdout(), n)
				}
				return err
			}
			w := bufio.NewWriterSize(cmd.OutOrStdout(), 64<<10)
			err = a.List(ctx, v, direction, func(name string) error {
				_, _ = w.WriteString(name) // The writer keeps its first error.
				return w.WriteByte('\n')
			})
			return cmp.Or(err, w.Flush())
		}),
	}
	cmd.Flags().StringVar(&name, "from", "", "list the descendants of this `vertex`")
	cmd.Flags().StringVar(&name, "to", "", "list the ancestors of this `vertex`")
	cmd.Flags().BoolVar(&count, "count", false, "print only how many there are")
	return cmd
}
