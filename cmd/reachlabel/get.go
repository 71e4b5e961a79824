package main

import (
	"context"
	"math"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/archive"
)

func getCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "get ARCHIVE V...",
		Short: "Print the labels of vertices as tokens",
		Long: `Print one token a line. A token is a label with a checksum and the fingerprint
of its archive, as text that is safe in a URL, a shell or a table. Two tokens
are all that decode needs. If any vertex is unknown, nothing is printed.`,
		Example:           `  reachlabel get g.labels net/http io`,
		Args:              takes(2, math.MaxInt, "an archive and at least one vertex"),
		ValidArgsFunction: completeArchive,
		RunE: withArchive(func(ctx context.Context, cmd *cobra.Command, a *archive.Archive, names []string) error {
			var lines []byte
			for _, name := range names {
				v, err := a.Lookup(ctx, name)
				if err != nil {
					return err
				}
				token, err := a.Token(ctx, v)
				if err != nil {
					return err
				}
				lines = append(append(lines, token...), '\n')
			}
			_, err := cmd.OutOrStdout().Write(lines)
			return err
		}),
	}
}
