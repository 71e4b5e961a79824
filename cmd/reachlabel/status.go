package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
)

// jobStatus is one line of status --json.
type jobStatus struct {
	ID string `json:"id"`
	// State is an end, or "running", or "waiting" with a Cause.
	State  string `json:"state"`
	Cause  string `json:"cause,omitempty"`
	Output string `json:"output,omitempty"`
	jobs.Status
	// SecondsLeft is for the current stage: later ones are not yet planned.
	SecondsLeft *float64 `json:"stage_seconds_left,omitempty"`
}

func (s jobStatus) open() bool { return s.State == "running" || s.State == "waiting" }

func statusCommand() *cobra.Command {
	var c connection
	var watch, asJSON bool
	cmd := &cobra.Command{
		Use:   "status [JOB...]",
		Short: "Show the progress of jobs",
		Long: `Show the stages, retries, workers and time left of jobs, named by their ids or the
start of them, or of all jobs. With --watch, show each change until they have
ended, and exit 1 if one that was named or running did not succeed.`,
		Example: `  reachlabel status --store s3://graphs/jobs
  reachlabel status 3fa85f64 --watch --json --store s3://graphs/jobs`,
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx := cmd.Context()
			store, err := c.openStore(ctx)
			if err != nil {
				return err
			}
			ids, err := findJobs(ctx, store, args)
			if err == nil && len(ids) == 0 {
				cmd.PrintErrln("there are no jobs in", store.Location())
			}
			shown := map[string]string{}
			for len(ids) > 0 {
				var open []string
				for _, id := range ids {
					s, readErr := readStatus(ctx, store, id, c.queue.Lease)
					if watch && errors.Is(readErr, objstore.ErrUnavailable) {
						open = append(open, id)
						continue
					} else if readErr != nil {
						return readErr
					}
					if s.open() {
						open = append(open, id)
					} else if watch && s.State != string(jobs.Done) && (len(args) > 0 || shown[id] != "") {
						err = errors.Join(err, fmt.Errorf("job %s: %s", id, strings.TrimSuffix(s.State+": "+s.Cause, ": ")))
					}
					if text := s.text(); text != shown[id] {
						shown[id] = text
						if err := s.print(cmd.OutOrStdout(), asJSON); err != nil {
							return err
						}
					}
				}
				if ids = open; !watch || len(ids) == 0 {
					break
				}
				if !reachlabel.Pause(ctx, c.queue.Lease/15) {
					return ctx.Err()
				}
			}
			return err
		},
	}
	cmd.Flags().BoolVar(&watch, "watch", false, "follow the jobs until they end")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object a line")
	c.addFlags(cmd)
	return cmd
}

func readStatus(ctx context.Context, store objstore.Store, id string, stale time.Duration) (s jobStatus, err error) {
	job, err := jobs.Load(ctx, store, id)
	if err != nil && (errors.Is(err, objstore.ErrUnavailable) || ctx.Err() != nil) {
		return s, err
	}
	job.ID = id
	s = jobStatus{ID: id, State: "waiting", Output: job.Destination(store)}
	unreadable := err
	end, err := job.End(ctx, store)
	if err != nil {
		return s, err
	}
	if s.Status, err = job.Status(ctx, store); err != nil {
		return s, err
	}
	if s.Stages == nil {
		s.Stages = []jobs.Stage{}
	}
	switch {
	case end.State != "":
		s.State, s.Cause = string(end.State), end.Cause
	case unreadable != nil:
		s.Cause = unreadable.Error()
	case time.Since(s.Updated) > stale && (job.Output == "" || job.Claim.Held):
		s.Cause = "no encode command is running it; run the same one again"
	case s.Updated.IsZero():
		s.Cause = "no coordinator has taken it up yet"
	case time.Since(s.Updated) > stale:
		s.Cause = "no coordinator has reported on it lately"
	case s.Workers == 0:
		s.Cause = "no worker is running"
	default:
		s.State = "running"
		if i := slices.IndexFunc(s.Stages, func(g jobs.Stage) bool { return g.End.IsZero() }); i >= 0 && s.Stages[i].Done > s.Stages[i].Resumed {
			g := s.Stages[i]
			s.SecondsLeft = new(s.Updated.Sub(g.Start).Seconds() * float64(g.Tasks-g.Done) / float64(g.Done-g.Resumed))
		}
	}
	return s, nil
}

func (s jobStatus) print(w io.Writer, asJSON bool) error {
	if asJSON {
		return json.NewEncoder(w).Encode(s)
	}
	_, err := io.WriteString(w, s.text())
	return err
}

func (s jobStatus) text() string {
	var b strings.Builder
	fmt.Fprintf(&b, "job %s: %s\n", s.ID, strings.TrimSuffix(s.State+": "+s.Cause, ": "))
	if s.Output != "" {
		fmt.Fprintf(&b, "  output      %s\n", s.Output)
	}
	if s.open() {
		fmt.Fprintf(&b, "  workers     %d, with %d slots\n", s.Workers, s.Slots)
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
