package main

import (
	"cmp"
	"context"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/export"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/pairs"
	"github.com/reachlabel/reachlabel/internal/input/formats"
	"github.com/reachlabel/reachlabel/internal/input/source"
	"github.com/reachlabel/reachlabel/internal/storage/atomicfile"
	"github.com/reachlabel/reachlabel/internal/storage/remote"
)

var exportFormats = []string{"csv", "jsonl", "parquet", "archive"}

func exportCommand() *cobra.Command {
	var out, format, vertices string
	var table export.Table
	cmd := &cobra.Command{
		Use:   "export ARCHIVE",
		Short: "Write names and labels as a table, or as a smaller archive",
		Long: `Write the columns name and label, for a database. The label is a token, which
decode takes. With --vertices and --format archive, write an archive of only those
vertices, which answers for them as the whole does.

In CSV, a name that starts with = + - @ or ' gets an apostrophe before it, so that
a spreadsheet does not run it. For a database, pass --verbatim.`,
		Example: `  reachlabel export g.labels -o labels.parquet
  reachlabel export g.labels --format csv --verbatim > labels.csv
  reachlabel export g.labels --vertices wanted.txt -o small.labels`,
		Args: cobra.MatchAll(takes(1, 1, "one archive"), func(_ *cobra.Command, args []string) error {
			byExtension := map[string]string{".jsonl": "jsonl", ".ndjson": "jsonl", ".json": "jsonl", ".parquet": "parquet", ".labels": "archive"}
			format = cmp.Or(format, byExtension[strings.ToLower(filepath.Ext(out))], "csv")
			switch {
			case !slices.Contains(exportFormats, format):
				return usageErrorf("unknown format %q: choose from %s", format, strings.Join(exportFormats, ", "))
			case format == "archive" && vertices == "":
				return usageErrorf("a smaller archive needs --vertices FILE")
			}
			return checkOutput(out, args[0], vertices)
		}),
		ValidArgsFunction: completeArchive,
		RunE: withArchive(func(ctx context.Context, cmd *cobra.Command, a *archive.Archive, _ []string) error {
			table.Info, table.Rows = a.Info(), a.Each
			if vertices != "" {
				names, err := readNames(ctx, a, vertices)
				if err != nil {
					return err
				}
				table.Rows = export.Only(a, names)
			}
			write := map[string]func(context.Context, io.Writer) error{
				"csv": table.CSV, "jsonl": table.JSONLines, "parquet": table.Parquet,
				"archive": func(ctx context.Context, w io.Writer) error { return export.Subset(ctx, a, table.Rows, w) },
			}[format]
			err := writeOutput(cmd, out, func(w io.Writer) error { return write(ctx, w) })
			if err == nil && table.Guarded > 0 {
				cmd.PrintErrf("%d names got an apostrophe, so that a spreadsheet takes them as text; for a database, pass --verbatim\n", table.Guarded)
			}
			return err
		}),
	}
	flags := cmd.Flags()
	flags.StringVarP(&out, "output", "o", "-", "write to this `file`; - is standard output")
	flags.StringVar(&format, "format", "", "csv, jsonl, parquet or archive (default: by the file's extension, or else csv)")
	flags.StringVar(&vertices, "vertices", "", "export only the vertices in this `file`, one name a line")
	flags.BoolVar(&table.Raw, "raw", false, "write bare labels, as hexadecimal in text, in place of tokens")
	flags.BoolVar(&table.Verbatim, "verbatim", false, "in CSV, write every name exactly as it is")
	completeWith(cmd, "format", exportFormats...)
	return cmd
}

// readNames reads a list of an archive's vertices.
func readNames(ctx context.Context, a *archive.Archive, input string) ([]string, error) {
	src, err := source.Open(ctx, input)
	if err != nil {
		return nil, err
	}
	defer src.Close()
	return formats.ReadNames(src, pairs.IsVertex(ctx, a))
}

func checkOutput(out string, inputs ...string) error {
	if remote.IsURL(out) {
		return usageErrorf("-o must be the path of a file, or - for standard output")
	}
	for _, input := range inputs {
		if sameFile(out, input) {
			return usageErrorf("the output would replace the input %s", input)
		}
	}
	return nil
}

// writeOutput replaces a file once it is whole, or writes to standard output for "-".
func writeOutput(cmd *cobra.Command, out string, write func(io.Writer) error) error {
	if out == "-" {
		return write(cmd.OutOrStdout())
	}
	return atomicfile.Write(cmd.Context(), out, write)
}
