package main

import (
	"context"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/internal/pairs"
)

func queryCommand() *cobra.Command {
	var file string
	cmd := &cobra.Command{
		Use:   "query ARCHIVE {U V | --pairs FILE}",
		Short: "Say whether one vertex reaches another",
		Long: `Print true if a path leads from U to V, and false if none does. An archive of an
order answers less, greater, equal or incomparable.

With --pairs, read two names a line and print one answer a line, in order.
Blank lines and # comments get no answer. The first bad line ends the run.`,
		Example: `  reachlabel query g.labels net/http io
  reachlabel query g.labels --pairs pairs.txt
  reachlabel query g.labels -- -x -y`,
		Args: func(cmd *cobra.Command, args []string) error {
			if cmd.Flags().Changed("pairs") {
				return takes(1, 1, "an archive and no vertices with --pairs")(cmd, args)
			}
			return takes(3, 3, "an archive, and two vertices or --pairs")(cmd, args)
		},
		ValidArgsFunction: completeArchive,
		RunE: withArchive(func(ctx context.Context, cmd *cobra.Command, a *archive.Archive, names []string) error {
			if len(names) == 0 {
				return queryPairs(ctx, cmd, a, file)
			}
			answers, err := pairs.Ask(ctx, a, names...)
			if err == nil {
				_, err = fmt.Fprintln(cmd.OutOrStdout(), answers[0])
			}
			return err
		}),
	}
	cmd.Flags().StringVar(&file, "pairs", "", "answer each line of this `file`; - is standard input")
	return cmd
}

func queryPairs(ctx context.Context, cmd *cobra.Command, a *archive.Archive, file string) error {
	if file == "-" {
		return pairs.Answer(ctx, a, "standard input", cmd.InOrStdin(), cmd.OutOrStdout())
	}
	f, err := os.Open(file)
	if err != nil {
		return err
	}
	defer f.Close()
	return pairs.Answer(ctx, a, file, f, cmd.OutOrStdout())
}
