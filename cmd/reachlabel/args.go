package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/archive"
)

// takes accepts from least to most arguments, and otherwise says what they are.
func takes(least, most int, what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return usageErrorf("%s takes %s", cmd.Name(), what)
		}
		return nil
	}
}

// completeArchive offers files for the first argument only.
func completeArchive(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
	if len(args) == 0 {
		return nil, cobra.ShellCompDirectiveDefault
	}
	return nil, cobra.ShellCompDirectiveNoFileComp
}

// needEdges refuses an archive without edges, before any other work.
func needEdges(ctx context.Context, a *archive.Archive) error {
	return a.Neighbours(ctx, nil, archive.From, nil)
}

// withArchive makes a command's RunE from a function of the archive that its
// first argument names, and of the other arguments.
func withArchive(run func(context.Context, *cobra.Command, *archive.Archive, []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		a, err := archive.Open(cmd.Context(), args[0])
		if err != nil {
			return err
		}
		defer a.Close()
		return run(cmd.Context(), cmd, a, args[1:])
	}
}
