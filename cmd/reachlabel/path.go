package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/pairs"
)

func pathCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "path ARCHIVE U V",
		Short: "Show how one vertex reaches another",
		Long: `Print the vertices of a shortest path from U to V, one a line, with U first. Print
nothing if there is no path. The same archive always gives the same path.

The archive must have been made with --with-edges.`,
		Example:           `  reachlabel path g.labels net/http unicode/utf8`,
		Args:              takes(3, 3, "an archive and two vertices"),
		ValidArgsFunction: completeArchive,
		RunE: withArchive(func(ctx context.Context, cmd *cobra.Command, a *archive.Archive, ends []string) error {
			if err := needEdges(ctx, a); err != nil {
				return err
			}
			// This fetches both ends at once, and suggests names for one that is unknown.
			if _, err := pairs.Labels(ctx, a, ends); err != nil {
				return err
			}
			path, err := a.Path(ctx, ends[0], ends[1])
			if err == nil && path != nil {
				_, err = fmt.Fprintln(cmd.OutOrStdout(), strings.Join(path, "\n"))
			}
			return err
		}),
	}
}
