package main

import (
	"context"
	"math"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/pairs"
	"github.com/reachlabel/reachlabel/label"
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
			labels, err := pairs.Labels(ctx, a, names)
			if err != nil {
				return err
			}
			var lines []byte
			for _, l := range labels {
				lines = append(append(lines, label.Token(a.Info().Relation, a.Info().Fingerprint, l)...), '\n')
			}
			_, err = cmd.OutOrStdout().Write(lines)
			return err
		}),
	}
}
