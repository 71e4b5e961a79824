package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/progress"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
)

func submitCommand() *cobra.Command {
	var c connection
	var job jobFlags
	var out string
	cmd := &cobra.Command{
		Use:   "submit INPUT... --store s3://BUCKET/PREFIX",
		Short: "Store a job for the coordinators, and print its id",
		Long: `Read the graph, put it in the store, print the job's id and exit. Coordinators and
workers do the rest. The same input and options give the same job, so submitting
again resumes it.

` + connectionHelp,
		Example: `  reachlabel submit edges.txt --store s3://graphs/jobs -o s3://graphs/g.labels
  reachlabel status --watch --store s3://graphs/jobs $(reachlabel submit s3://graphs/edges.txt.gz --store s3://graphs/jobs)`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := job.check(args); err != nil {
				return err
			}
			if out != "" && !s3conf.IsURL(out) {
				return usageErrorf("-o must be an s3:// URL, which a coordinator can reach; encode can write a file")
			}
			ctx := cmd.Context()
			k, err := c.open(ctx, quiet)
			if err != nil {
				return err
			}
			defer k.close()
			var target *reachlabel.Target
			if out != "" {
				if target, err = reachlabel.OpenTarget(ctx, out); err != nil {
					return err
				}
			}
			display := progress.New(cmd.ErrOrStderr())
			submitted, err := reachlabel.Pipeline{Load: job.loader(display), Store: k.store, Observer: display}.Submit(ctx, target, false)
			if display.Close(); err != nil {
				return err
			}
			if k.queue != nil {
				_ = k.queue.Tell(jobs.Change{Job: submitted.ID}) // Coordinators also look for themselves.
			}
			cmd.PrintErrln("the archive will be at", submitted.Destination(k.store))
			_, err = fmt.Fprintln(cmd.OutOrStdout(), submitted.ID)
			return err
		},
	}
	cmd.Flags().StringVarP(&out, "output", "o", "", "write the archive to this s3:// `URL` (default: archives/ID.labels in the store)")
	job.add(cmd)
	c.addFlags(cmd)
	return cmd
}

// findJobs returns the ids that start with the given prefixes, one for each, or
// with none all ids: open jobs first.
func findJobs(ctx context.Context, store objstore.Store, prefixes []string) ([]string, error) {
	open, err := jobs.List(ctx, store, false)
	if err != nil {
		return nil, err
	}
	ended, err := jobs.List(ctx, store, true)
	// A job may end between the two lists.
	all := append(slices.DeleteFunc(open, func(id string) bool { return slices.Contains(ended, id) }), ended...)
	if err != nil || len(prefixes) == 0 {
		return all, err
	}
	var ids []string
	for _, prefix := range prefixes {
		matches := slices.DeleteFunc(slices.Clone(all), func(id string) bool { return prefix == "" || !strings.HasPrefix(id, prefix) })
		if len(matches) == 0 {
			return nil, fmt.Errorf("there is no job %q in %s", prefix, store.Location())
		} else if len(matches) > 1 {
			return nil, fmt.Errorf("%d jobs start with %q: give more of the id", len(matches), prefix)
		}
		ids = append(ids, matches[0])
	}
	return ids, nil
}

func cancelCommand() *cobra.Command {
	var c connection
	cmd := &cobra.Command{
		Use:     "cancel JOB...",
		Short:   "Stop jobs",
		Long:    "Stop jobs, named by their ids or the start of them. Their finished tasks are kept\nuntil gc, and submitting a job again resumes it.",
		Example: `  reachlabel cancel 3fa85f64 --store s3://graphs/jobs`,
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx := cmd.Context()
			k, err := c.open(ctx, quiet)
			if err != nil {
				return err
			}
			defer k.close()
			ids, err := findJobs(ctx, k.store, args)
			for _, id := range ids {
				job := jobs.Job{ID: id}
				if err := job.Finish(ctx, k.store, jobs.End{State: jobs.Cancelled}); err != nil {
					return err
				}
				end, err := job.End(ctx, k.store)
				if err == nil && k.queue != nil && end.State == jobs.Cancelled {
					err = errors.Join(k.queue.Withdraw(ctx, id), k.queue.Tell(jobs.Change{Job: id, Stopped: true}))
				}
				if err != nil {
					return err
				}
				fmt.Fprintln(cmd.OutOrStdout(), id, end.State)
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
		Long:    "Delete the blocks of jobs that are done, failed or cancelled. Archives stay, and so\ndoes everything of a job that is still open, however long it has been idle.",
		Example: `  reachlabel gc --store s3://graphs/jobs`,
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx := cmd.Context()
			store, err := c.openStore(ctx)
			if err != nil {
				return err
			}
			ids, err := findJobs(ctx, store, args)
			for _, id := range ids {
				deleted, err := jobs.Job{ID: id}.Collect(ctx, store)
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
