package main

import (
	"cmp"
	"context"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/export"
)

var (
	exportFormats    = []string{"csv", "tsv", "jsonl", "parquet", "postgres", "sqlite", "archive"}
	exportExtensions = map[string]string{".tsv": "tsv", ".jsonl": "jsonl", ".ndjson": "jsonl", ".json": "jsonl", ".parquet": "parquet", ".labels": "archive"}
)

type exportCall struct {
	out, format, prefix string
	vertices            []string
	table               export.Table
}

func exportCommand() *cobra.Command {
	var c exportCall
	cmd := &cobra.Command{
		Use:   "export ARCHIVE",
		Short: "Write the labels for a database, as a table, or as a smaller archive",
		Long: `With --format postgres or sqlite, write a script that loads the labels and makes
the view labels_reach(source, target). It replaces earlier labels in one transaction.

The other tables have the columns name and label. The label is a token, which decode
and the Python and JavaScript readers take. In CSV and TSV, a name that starts with
= + - @ or ' gets an apostrophe before it, so that a spreadsheet does not run it,
unless you pass --verbatim.

With --vertices and --format archive, write an archive of only those vertices. It
gives the same answers for them as the full archive, but it has no edges.`,
		Example: `  reachlabel export g.labels --format postgres | psql mydb
  reachlabel export g.labels --format sqlite | sqlite3 my.db
  reachlabel export g.labels -o labels.tsv.gz
  reachlabel export g.labels --vertices wanted.txt -o small.labels`,
		Args:              cobra.MatchAll(takes(1, 1, "one archive"), c.check),
		ValidArgsFunction: completeArchive,
		RunE:              withArchive(c.run),
	}
	flags := cmd.Flags()
	flags.StringVarP(&c.out, "output", "o", "-", "write to this `file`, compressed if it ends in .gz or .zst; - is standard output")
	flags.StringVar(&c.format, "format", "", strings.Join(exportFormats, ", ")+" (default: by the file's extension, or else csv)")
	flags.StringVar(&c.prefix, "table", "labels", "for postgres and sqlite: call the view `PREFIX`_reach")
	flags.StringArrayVar(&c.vertices, "vertices", nil, "export only the vertices in this `file`, one name a line; repeat it for more")
	flags.BoolVar(&c.table.Raw, "raw", false, "write bare labels, as hexadecimal in text, in place of tokens")
	flags.BoolVar(&c.table.Verbatim, "verbatim", false, "in CSV and TSV, write every name exactly as it is")
	completeWith(cmd, "format", exportFormats...)
	return cmd
}

func (c *exportCall) check(cmd *cobra.Command, args []string) error {
	extension, compression := extensionsOf(c.out)
	if c.format == "" && extension == ".sql" {
		return usageErrorf("a script needs --format postgres or --format sqlite")
	}
	c.format = cmp.Or(c.format, exportExtensions[extension], "csv")
	c.vertices = slices.DeleteFunc(c.vertices, func(file string) bool { return file == "" })
	isScript := c.format == "postgres" || c.format == "sqlite"
	switch err := export.CheckPrefix(c.prefix, c.format == "postgres"); {
	case !slices.Contains(exportFormats, c.format):
		return usageErrorf("unknown format %q: choose from %s", c.format, strings.Join(exportFormats, ", "))
	case c.format == "archive" && len(c.vertices) == 0:
		return usageErrorf("a smaller archive needs --vertices FILE")
	case c.format == "archive" && compression != "":
		return usageErrorf("an archive cannot be compressed, since readers fetch parts of it")
	case !isScript && cmd.Flags().Changed("table"):
		return usageErrorf("--table is for --format postgres and sqlite")
	case isScript && c.table.Raw:
		return usageErrorf("--raw is for a table of names and labels, not for a script")
	case isScript && slices.Contains([]string{".db", ".sqlite", ".sqlite3"}, extension):
		return usageErrorf("the output is an SQL script, and writing it there would overwrite the database: pipe it to sqlite3 %s", c.out)
	case err != nil:
		return usageError{err}
	}
	return checkOutput(c.out, append([]string{args[0]}, c.vertices...)...)
}

func (c *exportCall) run(ctx context.Context, cmd *cobra.Command, a *archive.Archive, _ []string) error {
	table := &c.table
	table.Format, table.Info, table.Rows = c.format, a.Info(), a.Each
	if len(c.vertices) > 0 {
		names, err := readNames(ctx, cmd, a, c.vertices)
		if err != nil {
			return err
		}
		table.Rows = export.Only(a, names)
	}
	script := export.Script{Info: table.Info, Rows: table.Rows, Prefix: c.prefix}
	write := map[string]func(context.Context, io.Writer) error{
		"csv": table.Write, "tsv": table.Write, "jsonl": table.Write, "parquet": table.Write, "postgres": script.Postgres, "sqlite": script.SQLite,
		"archive": func(ctx context.Context, w io.Writer) error { return export.Subset(ctx, a, table.Rows, w) },
	}[c.format]
	err := writeCompressed(cmd, c.out, func(w io.Writer) error { return write(ctx, w) })
	if err == nil {
		noteGuarded(cmd, table.Guarded)
	}
	return err
}
