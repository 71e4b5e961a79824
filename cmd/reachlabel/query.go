package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/pairs"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/source"
)

func queryCommand() *cobra.Command {
	var file string
	var options graph.Options
	var asked pairs.Options
	cmd := &cobra.Command{
		Use:   "query ARCHIVE {U V | --pairs FILE}",
		Short: "Say whether one vertex reaches another",
		Long: `Print true if a path leads from U to V, and false if none does. An archive of an
order answers less, greater, equal or incomparable.

With --pairs, read a table of pairs, as an edge list or CSV, and print one answer a
row, in order. A header and comments get none. The first bad line ends the run.`,
		Example: `  reachlabel query g.labels net/http io
  reachlabel query g.labels --pairs pairs.txt --names --keep-going
  reachlabel query g.labels -- -x -y`,
		Args: func(cmd *cobra.Command, args []string) error {
			if cmd.Flags().Changed("pairs") {
				return takes(1, 1, "an archive and no vertices with --pairs")(cmd, args)
			}
			if asked.Names || asked.KeepGoing {
				return usageErrorf("--names and --keep-going need --pairs")
			}
			return takes(3, 3, "an archive, and two vertices or --pairs")(cmd, args)
		},
		ValidArgsFunction: completeArchive,
		RunE: withArchive(func(ctx context.Context, cmd *cobra.Command, a *archive.Archive, names []string) error {
			if len(names) == 0 {
				return queryPairs(ctx, cmd, a, file, options, asked)
			}
			answers, err := pairs.Ask(ctx, a, names...)
			if err == nil {
				_, err = fmt.Fprintln(cmd.OutOrStdout(), answers[0])
			}
			return err
		}),
	}
	cmd.Flags().StringVar(&file, "pairs", "", "answer each line of this `file`; - is standard input")
	cmd.Flags().BoolVar(&asked.Names, "names", false, "print each pair before its answer, with tabs between")
	cmd.Flags().BoolVar(&asked.KeepGoing, "keep-going", false, "answer unknown for a pair with an unknown vertex, and go on")
	addTableFlags(cmd, &options)
	return cmd
}

func queryPairs(ctx context.Context, cmd *cobra.Command, a *archive.Archive, file string, o graph.Options, asked pairs.Options) error {
	src, err := source.Open(ctx, file)
	if err != nil {
		return err
	}
	defer src.Close()
	warn := func(doubt error) error {
		if o.Strict {
			return doubt
		}
		cmd.PrintErrln(audit.Prefix + blame.Named(src.Name, doubt).Error())
		return nil
	}
	asked.Options, asked.Warn = o.ForFormats().Options, warn
	return blame.Named(src.Name, pairs.Answer(ctx, a, src.LazyText(o.Encoding), asked, cmd.OutOrStdout()))
}
