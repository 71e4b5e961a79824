package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/doctor"
	"github.com/reachlabel/reachlabel/internal/format/pages"
)

const (
	exitFailure = 1
	exitUsage   = 2
)

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "reachlabel",
		Short: "Answer reachability questions from two short labels",
		Long: `reachlabel gives every vertex of a graph a short label. Two labels alone, with
no graph at hand, say whether one vertex reaches the other.

The exit status is 0 for any answer, 1 for a failure and 2 for a usage error.`,
		Example: `  reachlabel encode edges.txt -o g.labels
  reachlabel query g.labels net/http io
  reachlabel decode $(reachlabel get g.labels net/http io)`,
		Version:       fmt.Sprintf("%s, archive format %d", release, pages.Version),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	// Within a group, the commands keep the order in which they are met.
	cobra.EnableCommandSorting = false
	addGroup(root, "Make labels", encodeCommand(), verifyCommand())
	addGroup(root, "Ask", queryCommand(), pathCommand(), listCommand(), countCommand(), findCommand(), getCommand(), decodeCommand())
	addGroup(root, "Take labels elsewhere", exportCommand(), serveCommand())
	addGroup(root, "Describe an archive", statsCommand(), reportCommand())
	addGroup(root, "Run a cluster", workerCommand(), coordinatorCommand(), submitCommand(), statusCommand(), cancelCommand(), gcCommand(), doctorCommand(), probeCommand())
	addGroup(root, "Experiment", genCommand(), universalCommand())
	watchRepeats(root)
	return root
}

func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title + ":"})
	for _, cmd := range commands {
		cmd.GroupID = title
	}
	root.AddCommand(commands...)
}

// release is also the version of the Python and JavaScript readers. deploy/release.sh
// replaces it in all three.
var release = "3.0.0"

// A usageError is a wrong call, as opposed to a failure.
type usageError struct{ error }

func usageErrorf(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

// execute runs the command line and returns the exit status.
func execute(ctx context.Context, root *cobra.Command) int {
	// Cobra's own errors have no type, but they all come before a command runs.
	started := false
	noteStart(root, &started)
	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return 0
	case !started || errors.As(err, new(usageError)) || errors.Is(err, reachlabel.ErrOptions):
		root.PrintErrf("reachlabel: %s\nRun '%s --help' for usage.\n", strings.TrimSpace(err.Error()), cmd.CommandPath())
		return exitUsage
	case errors.Is(err, doctor.ErrUnfit):
		// The verdict stays the last line.
	case ctx.Err() != nil && (errors.Is(err, context.Canceled) || errors.Is(err, context.Cause(ctx))):
		root.PrintErrln("reachlabel: interrupted")
	default:
		root.PrintErrln("reachlabel:", err)
	}
	return exitFailure
}

func noteStart(cmd *cobra.Command, started *bool) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*started = true
			return run(cmd, args)
		}
	}
	for _, child := range cmd.Commands() {
		noteStart(child, started)
	}
}
