package main

import (
	"bufio"
	"cmp"
	"context"
	"strings"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/pairs"
)

func findCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "find ARCHIVE TEXT",
		Short: "List the vertices whose names contain some text",
		Long: `Print, one a line, the names that contain TEXT in any letter case. TEXT is not a
pattern. Every name is read.`,
		Example: `  reachlabel find g.labels jackson-databind
  reachlabel find g.labels log4j | reachlabel list g.labels --to-file -`,
		Args:              takes(2, 2, "an archive and some text"),
		ValidArgsFunction: completeArchive,
		RunE: withArchive(func(ctx context.Context, cmd *cobra.Command, a *archive.Archive, args []string) error {
			text, out := foldCase(args[0]), bufio.NewWriterSize(cmd.OutOrStdout(), 64<<10)
			err := pairs.EachName(ctx, a, a.Info().Vertices, func(v int) int { return v }, func(_ int, name string) error {
				if !strings.Contains(foldCase(name), text) {
					return nil
				}
				_, _ = out.WriteString(name) // The writer keeps its first error.
				return out.WriteByte('\n')
			})
			return cmp.Or(err, out.Flush())
		}),
	}
}

// foldCase goes by way of the capital, since a letter such as sigma has two small forms.
func foldCase(text string) string {
	return strings.Map(func(r rune) rune { return unicode.ToLower(unicode.ToUpper(r)) }, text)
}
