package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/progress"
	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/jobs"
)

func statusCommand() *cobra.Command {
	var c connection
	var b board
	cmd := &cobra.Command{
		Use:   "status [JOB...]",
		Short: "Show the progress of jobs",
		Long: `Show each job's phase, time, workers, retries and bytes in the store, and why any
worker is not ready. For a job that has ended, also show its size and cost. Name jobs
by their ids or by prefixes of their ids. With no argument, show all jobs.

With --watch, follow the jobs until they end. The exit status is then 1 if a job that
was named or running did not succeed. A terminal is redrawn in place, and any other
output gets a line for each change.`,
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
			b.cluster, b.w, b.stderr, b.named, b.shown = cluster, cmd.OutOrStdout(), cmd.ErrOrStderr(), len(args) > 0, map[string]string{}
			if b.watch && !b.asJSON {
				b.screen = progress.NewScreen(b.w)
			}
			return b.follow(ctx, ids, c.Lease/15)
		},
	}
	cmd.Flags().BoolVar(&b.watch, "watch", false, "follow the jobs until they end")
	cmd.Flags().BoolVar(&b.asJSON, "json", false, "print one JSON object a line")
	cmd.Flags().BoolVar(&b.stages, "stages", false, "show each stage, and not only the phases")
	c.addFlags(cmd)
	return cmd
}

// A board prints jobs as they change.
type board struct {
	cluster   *reachlabel.Cluster
	w, stderr io.Writer
	// screen is set if the jobs are redrawn in place.
	screen *progress.Screen
	// named is set if the user chose the jobs.
	watch, asJSON, stages, named bool

	// shown has what each job's last line said, and unanswered is set while the store keeps us waiting.
	shown      map[string]string
	unanswered bool
	failures   error
}

func (b *board) follow(ctx context.Context, ids []string, every time.Duration) (err error) {
	tick := time.NewTicker(every)
	defer tick.Stop()
	for {
		if ids, err = b.showAll(ctx, ids); err != nil {
			return err
		}
		if !b.watch || len(ids) == 0 {
			return b.failures
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-tick.C:
		}
	}
}

// showAll returns the jobs that have yet to end.
func (b *board) showAll(ctx context.Context, ids []string) (open []string, err error) {
	var frame strings.Builder
	for i, id := range ids {
		job, err := b.cluster.Status(ctx, id)
		if b.watch && s3.MayPass(err) {
			return append(open, ids[i:]...), b.showWait(err)
		} else if err != nil {
			return nil, err
		}
		b.unanswered = false
		if _, seen := b.shown[id]; b.watch && !job.Open() && job.State != string(jobs.Done) && (b.named || seen) {
			b.failures = errors.Join(b.failures, errors.New(headline(job)))
		}
		if job.Open() {
			open = append(open, id)
		}
		if err := b.show(view{job, time.Now()}, &frame); err != nil {
			return nil, err
		}
	}
	if b.screen != nil {
		err = b.screen.Draw(frame.String())
	}
	return open, err
}

func (b *board) showWait(answer error) (err error) {
	text := answer.Error() + "; waiting for that\n"
	if b.screen != nil {
		err = b.screen.Draw(text)
	} else if !b.unanswered {
		_, err = io.WriteString(b.stderr, text)
	}
	b.unanswered = true
	return err
}

// show prints a job if it has changed, or adds it to the next frame of the screen.
func (b *board) show(v view, frame *strings.Builder) (err error) {
	news := v.news()
	if b.asJSON || b.stages {
		news += v.stageRows()
	}
	hasChanged := b.shown[v.ID] != news
	b.shown[v.ID] = news
	switch {
	case b.screen != nil && v.Open():
		frame.WriteString(v.table(b.stages))
	case b.screen != nil:
		err = b.screen.Leave(v.table(b.stages))
	case !hasChanged:
	case b.asJSON:
		err = json.NewEncoder(b.w).Encode(v.Job)
	case b.watch && v.Open():
		_, err = fmt.Fprintln(b.w, v.line(b.stages))
	default:
		_, err = io.WriteString(b.w, v.table(b.stages))
	}
	return err
}
