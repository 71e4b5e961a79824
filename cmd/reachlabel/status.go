package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/jobs"
)

func statusCommand() *cobra.Command {
	var c connection
	var watch, asJSON bool
	cmd := &cobra.Command{
		Use:   "status [JOB...]",
		Short: "Show the progress of jobs",
		Long: `Show the stages, retries, workers, bytes in the store and time left of jobs, named
by their ids or the start of them, or of all jobs; why any worker is not ready; and
what a job that has ended cost. With --watch, show each change until they have
ended, and exit 1 if one that was named or running did not succeed.`,
		Example: `  reachlabel status --store s3://graphs/jobs
  reachlabel status 3fa85f64 --watch --json --store s3://graphs/jobs`,
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx := cmd.Context()
			cluster, err := c.openStore(ctx)
			if err != nil {
				return err
			}
			ids, err := cluster.Jobs(ctx, args...)
			if err != nil {
				return err
			}
			if len(ids) == 0 {
				cmd.PrintErrln("there are no jobs in", cluster.Location())
			}
			b := board{cluster: cluster, w: cmd.OutOrStdout(), watch: watch, asJSON: asJSON, named: len(args) > 0, shown: map[string]string{}}
			return b.follow(ctx, ids, c.Lease/15)
		},
	}
	cmd.Flags().BoolVar(&watch, "watch", false, "follow the jobs until they end")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object a line")
	c.addFlags(cmd)
	return cmd
}

// A board prints jobs as they change.
type board struct {
	cluster *reachlabel.Cluster
	w       io.Writer
	// named is set if the user chose the jobs.
	watch, asJSON, named bool

	shown    map[string]string
	failures error
}

func (b *board) follow(ctx context.Context, ids []string, every time.Duration) error {
	tick := time.NewTicker(every)
	defer tick.Stop()
	for {
		var open []string
		for _, id := range ids {
			ended, err := b.show(ctx, id)
			if err != nil {
				return err
			}
			if !ended {
				open = append(open, id)
			}
		}
		if !b.watch || len(open) == 0 {
			return b.failures
		}
		ids = open
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-tick.C:
		}
	}
}

func (b *board) show(ctx context.Context, id string) (ended bool, err error) {
	job, err := b.cluster.Status(ctx, id)
	if b.watch && s3.MayPass(err) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	ended = !job.Open()
	if b.watch && ended && job.State != string(jobs.Done) && (b.named || b.shown[id] != "") {
		b.failures = errors.Join(b.failures, errors.New(headline(job)))
	}
	text := describe(job)
	if text == b.shown[id] {
		return ended, nil
	}
	b.shown[id] = text
	if b.asJSON {
		return ended, json.NewEncoder(b.w).Encode(job)
	}
	_, err = io.WriteString(b.w, text)
	return ended, err
}

func headline(job reachlabel.Job) string {
	return strings.TrimSuffix(fmt.Sprintf("job %s: %s: %s", job.ID, job.State, job.Cause), ": ")
}

func describe(s reachlabel.Job) string {
	var b strings.Builder
	fmt.Fprintln(&b, headline(s))
	if s.Output != "" {
		fmt.Fprintf(&b, "  output      %s\n", s.Output)
	}
	if s.Open() {
		fmt.Fprintf(&b, "  workers     %d, with %d slots\n", s.Workers, s.Slots)
	}
	for _, warning := range s.Warnings {
		fmt.Fprintf(&b, "  warning     %s\n", warning)
	}
	for _, w := range s.Unready {
		fmt.Fprintf(&b, "  unready     %s: %s\n", w.Worker, w.Trouble)
	}
	if s.StoreBytes > 0 {
		fmt.Fprintf(&b, "  in store    %s\n", humanize.Bytes(uint64(s.StoreBytes)))
	}
	if !s.Open() && s.Cost != (jobs.Cost{}) {
		fmt.Fprintf(&b, "  cost        %s\n", s.Cost)
	}
	for _, g := range s.Stages {
		fmt.Fprintf(&b, "  %-11s %d of %d tasks, %d retries", g.Name, g.Done, g.Tasks, g.Retries)
		if !g.End.IsZero() {
			fmt.Fprintf(&b, ", %s", g.End.Sub(g.Start).Round(10*time.Millisecond))
		} else if s.SecondsLeft != nil {
			fmt.Fprintf(&b, ", about %s left", time.Duration(*s.SecondsLeft+1)*time.Second)
		}
		b.WriteByte('\n')
	}
	return b.String()
}
