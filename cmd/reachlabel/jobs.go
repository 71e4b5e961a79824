package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/progress"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

func submitCommand() *cobra.Command {
	var c connection
	var job jobFlags
	var out string
	cmd := &cobra.Command{
		Use:   "submit INPUT... --store s3://BUCKET/PREFIX",
		Short: "Store a job for the coordinators, and print its id",
		Long: `Put the graph in the store, print the job's id and exit. Coordinators and
workers do the rest. The same input and options give the same job, so submitting
again resumes it.

` + connectionHelp,
		Example: `  reachlabel submit edges.txt --store s3://graphs/jobs -o s3://graphs/g.labels
  reachlabel status --watch --store s3://graphs/jobs $(reachlabel submit s3://graphs/edges.txt.gz --store s3://graphs/jobs)`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := job.check(args); err != nil {
				return err
			}
			if err := checkSharedOutput(out); err != nil {
				return err
			}
			cluster, err := c.open(cmd.Context())
			if err != nil {
				return err
			}
			defer cluster.Close()
			display := progress.New(cmd.ErrOrStderr())
			submitted, err := cluster.Submit(cmd.Context(), job.input(), out, shownOn(display, job.options))
			display.Close()
			if err != nil {
				return err
			}
			cmd.PrintErrln("the archive will be at", submitted.Output)
			_, err = fmt.Fprintln(cmd.OutOrStdout(), submitted.ID)
			return err
		},
	}
	cmd.Flags().StringVarP(&out, "output", "o", "", "write the archive to this s3:// `URL` (default: archives/ID.labels in the store)")
	job.add(cmd)
	c.addFlags(cmd)
	return cmd
}

func checkSharedOutput(out string) error {
	if out != "" && !s3conf.IsURL(out) {
		return usageErrorf("-o must be an s3:// URL, which a coordinator can reach; encode can write a file")
	}
	return nil
}

func cancelCommand() *cobra.Command {
	var c connection
	cmd := &cobra.Command{
		Use:     "cancel JOB...",
		Short:   "Stop jobs",
		Long:    "Stop jobs, given their ids or prefixes of their ids. A job's finished tasks are kept\nuntil gc, and submitting the job again resumes it.",
		Example: `  reachlabel cancel 3fa85f64 --store s3://graphs/jobs`,
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx := cmd.Context()
			cluster, err := c.open(ctx)
			if err != nil {
				return err
			}
			defer cluster.Close()
			ids, err := cluster.Jobs(ctx, args...)
			for _, id := range ids {
				state, err := cluster.Cancel(ctx, id)
				if err != nil {
					return err
				}
				fmt.Fprintln(cmd.OutOrStdout(), id, state)
			}
			return err
		},
	}
	c.addFlags(cmd)
	return cmd
}

func gcCommand() *cobra.Command {
	var c connection
	cmd := &cobra.Command{
		Use:     "gc [JOB...]",
		Short:   "Delete the partial blocks of jobs that have ended",
		Long:    "Delete the blocks of jobs that are done, failed or cancelled. Archives are kept.\nNothing is deleted from a job that is still open, however long it has been idle.",
		Example: `  reachlabel gc --store s3://graphs/jobs`,
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx := cmd.Context()
			cluster, err := c.openStore(ctx)
			if err != nil {
				return err
			}
			ids, err := cluster.Jobs(ctx, args...)
			for _, id := range ids {
				deleted, err := cluster.Collect(ctx, id)
				if deleted > 0 {
					fmt.Fprintf(cmd.OutOrStdout(), "%s: deleted %d blocks\n", id, deleted)
				}
				if err != nil {
					return err
				}
			}
			return err
		},
	}
	c.addFlags(cmd)
	return cmd
}
