package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/progress"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/verify"
)

func verifyCommand() *cobra.Command {
	var o verify.Options
	cmd := &cobra.Command{
		Use:   "verify ARCHIVE",
		Short: "Check an archive, and compare it with its graph",
		Long: `Check every byte of an archive against its checksums. With --graph, also compare
every vertex name, the number of edges, and each edge if the archive has them. Then
compare the answers for a sample of related and unrelated pairs with those of a
plain search. Give the flags that encode needed to read the graph.`,
		Example: `  reachlabel verify g.labels
  reachlabel verify g.labels --graph edges.txt --samples 1000000`,
		Args: cobra.MatchAll(takes(1, 1, "one archive"), func(cmd *cobra.Command, _ []string) error {
			if len(o.Inputs) == 0 && (cmd.Flags().Changed("samples") || cmd.Flags().Changed("seed")) {
				return usageErrorf("--samples and --seed need --graph")
			}
			if o.Samples < 1 || o.Samples > maxSamples {
				return usageErrorf("--samples must be from 1 to %d", maxSamples)
			}
			return nil
		}),
		ValidArgsFunction: completeArchive,
		RunE: withArchive(func(ctx context.Context, cmd *cobra.Command, a *archive.Archive, _ []string) error {
			collectAt(25)
			display := progress.New(cmd.ErrOrStderr())
			report, err := verify.Archive(ctx, a, o, display)
			display.Close()
			if err == nil {
				_, err = fmt.Fprintln(cmd.OutOrStdout(), "ok:", report)
			}
			return err
		}),
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&o.Inputs, "graph", nil, "compare with the graph in this `input`; repeat it for a graph in several files")
	flags.IntVar(&o.Samples, "samples", 100_000, "number of pairs to compare")
	flags.Uint64Var(&o.Seed, "seed", 1, "seed of the sample")
	flags.StringVar(&o.WorkDir, "work-dir", "", "keep a large graph's edges in this `directory`, at 16 bytes each (default: the system's temporary one)")
	addReadFlags(cmd, &o.Reading)
	return cmd
}

// maxSamples keeps the sample, which is held in memory, to a few gigabytes.
const maxSamples = 20_000_000
