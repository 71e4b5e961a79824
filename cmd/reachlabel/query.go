package main

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/pairs"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/tabular"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/formats"
)

type queryCall struct {
	input, out string
	reading    graph.Options
	asked      pairs.Options
	table      tabular.Table
}

func queryCommand() *cobra.Command {
	c := queryCall{table: tabular.Table{Columns: []string{"source", "target", "answer"}, Quick: true}}
	cmd := &cobra.Command{
		Use:   "query ARCHIVE {U V | --pairs INPUT}",
		Short: "Say whether one vertex reaches another",
		Long: `Print true if a path leads from U to V, and false if none does. An archive of an
order answers less, greater, equal or incomparable.

With --pairs, read a table of pairs, such as CSV, Parquet or a folder of either, and
print one answer a row, in order. A header and comments get none. The first bad row
ends the run. With -o, write a table with the columns source, target and answer.`,
		Example: `  reachlabel query g.labels net/http io
  reachlabel query g.labels --pairs pairs.txt --names --keep-going
  reachlabel query g.labels --pairs pairs/ -o answers.parquet
  reachlabel query g.labels -- -x -y`,
		Args:              c.check,
		ValidArgsFunction: completeArchive,
		RunE:              withArchive(c.run),
	}
	flags := cmd.Flags()
	flags.StringVar(&c.input, "pairs", "", "answer each row of this `input`: a file, a folder or a URL; - is standard input")
	flags.StringVarP(&c.out, "output", "o", "", "write a table to this `file`: .csv, .tsv, .jsonl or .parquet; - is CSV on standard output")
	flags.BoolVar(&c.asked.Names, "names", false, "print each pair before its answer, with tabs between")
	flags.BoolVar(&c.asked.KeepGoing, "keep-going", false, "answer unknown for a pair with an unknown vertex or an empty cell, and go on")
	flags.BoolVar(&c.table.Verbatim, "verbatim", false, "with -o, write every name in CSV and TSV exactly as it is")
	addFormatFlag(cmd, &c.reading, formats.QuestionFormats)
	addTableFlags(cmd, &c.reading)
	return cmd
}

func (c *queryCall) check(cmd *cobra.Command, args []string) error {
	if !cmd.Flags().Changed("pairs") {
		if c.asked.Names || c.asked.KeepGoing || c.out != "" {
			return usageErrorf("--names, --keep-going and -o need --pairs")
		}
		return takes(3, 3, "an archive, and two vertices or --pairs")(cmd, args)
	}
	if err := takes(1, 1, "an archive and no vertices with --pairs")(cmd, args); err != nil || c.out == "" {
		return err
	}
	extension, _ := extensionsOf(c.out)
	if c.table.Format = cmp.Or(exportExtensions[extension], "csv"); c.table.Format == "archive" {
		return usageErrorf("the output is a table: name it .csv, .tsv, .jsonl or .parquet")
	}
	if c.out != "-" && isInside(c.out, c.input) {
		return usageErrorf("the output would be read as a part of the input %s: write it to another folder", c.input)
	}
	return checkOutput(c.out, args[0], c.input)
}

func (c *queryCall) run(ctx context.Context, cmd *cobra.Command, a *archive.Archive, names []string) error {
	if len(names) > 0 {
		answers, err := pairs.Ask(ctx, a, names...)
		if err == nil {
			_, err = fmt.Fprintln(cmd.OutOrStdout(), answers[0])
		}
		return err
	}
	c.asked.Options = c.reading.ForFormats()
	c.asked.Warn = func(doubt error) error {
		if c.reading.Strict {
			return doubt
		}
		cmd.PrintErrln(audit.Prefix + doubt.Error())
		return nil
	}
	if c.out == "" {
		return pairs.Answer(ctx, a, c.input, c.asked, cmd.OutOrStdout())
	}
	err := writeCompressed(cmd, c.out, func(w io.Writer) error {
		c.asked.Table = c.table.NewWriter(w)
		if err := pairs.Answer(ctx, a, c.input, c.asked, nil); err != nil {
			return err
		}
		return c.asked.Table.Close()
	})
	if err == nil {
		noteGuarded(cmd, c.table.Guarded)
	}
	return err
}
