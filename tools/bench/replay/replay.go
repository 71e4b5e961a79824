package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/internal/natsconn"
	"github.com/reachlabel/reachlabel/internal/storage/block"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/task"
	"github.com/reachlabel/reachlabel/worker"
)

// ownRounds are the real worker's: it looks for a task's block, and stores it.
const ownRounds = 2

type result struct {
	took time.Duration
	// lost is how much sooner the stages would have ended, had each task started the
	// moment that a worker was free.
	lost time.Duration
}

// replay runs a recording on workers of one slot.
func replay(ctx context.Context, job recording, s service, workers int) (result, error) {
	dir, err := os.MkdirTemp("", "replay-")
	if err != nil {
		return result{}, err
	}
	defer os.RemoveAll(dir)
	conn, stop, err := natsconn.InProcess(dir)
	if err != nil {
		return result{}, err
	}
	defer stop()
	store := newStore(s)
	queue, err := jobs.OpenQueue(ctx, conn, store, jobs.QueueConfig{})
	if err != nil {
		return result{}, err
	}
	working, dismiss := context.WithCancel(ctx)
	defer dismiss()
	var fleet errgroup.Group
	for range workers {
		config := worker.Config{Store: store, Queue: queue, Slots: 1, Execute: standIn(job, store)}
		fleet.Go(func() error { return worker.Run(working, config) })
	}
	submitted, err := jobs.Submit(ctx, store, jobs.Input{Spec: json.RawMessage("{}")})
	if err != nil {
		return result{}, err
	}
	plan := func(ctx context.Context, r task.Runner, _ json.RawMessage) (coordinator.Archive, error) {
		return coordinator.Archive{}, job.play(ctx, r, s)
	}
	nowhere := func(context.Context, int64, func(io.Writer) error) error { return nil }
	timeline, err := coordinator.Run(ctx, coordinator.Config{Store: store, Queue: queue, Plan: plan}, submitted, nowhere)
	dismiss()
	return result{timeline.End.Sub(timeline.Start), lost(timeline, workers)}, cmp.Or(err, fleet.Wait())
}

func (job recording) play(ctx context.Context, r task.Runner, s service) (err error) {
	for number, stage := range job.stages {
		// A plan reads the summaries of the stage before: where they are, and then them.
		time.Sleep(stage.planning + 2*s.latency)
		name := fmt.Sprintf("%s-%d", stage.name, number)
		tasks := make([]task.Task, len(stage.costs))
		for i, c := range stage.costs {
			tasks[i] = task.Task{Kind: stage.name, Output: fmt.Sprintf("%s/%05d", name, i)}
			if tasks[i].Args, err = json.Marshal(c); err != nil {
				return err
			}
		}
		if err := r.Run(ctx, name, tasks); err != nil {
			return err
		}
	}
	return nil
}

// standIn returns the tasks' function for one worker.
func standIn(job recording, s *store) func(context.Context, task.Inputs, task.Task) ([][]byte, error) {
	held := cache{}
	return func(_ context.Context, _ task.Inputs, t task.Task) ([][]byte, error) {
		var c cost
		if err := json.Unmarshal(t.Args, &c); err != nil {
			return nil, err
		}
		shared := held.missing(job, c)
		admitted := s.reads.admit(max(0, c.Requests-ownRounds) + shared/block.PartBytes)
		fetching := s.timeOf(c) - ownRounds*s.latency + s.download(shared)
		time.Sleep(max(time.Until(admitted), fetching) + c.Computing)
		return nil, nil
	}
}

// lost compares each stage with a dealer who hands the same tasks out at once.
func lost(t coordinator.Timeline, workers int) (total time.Duration) {
	reports := slices.SortedFunc(slices.Values(t.Tasks), func(a, b jobs.Report) int { return a.Start.Compare(b.Start) })
	for _, stage := range t.Stages {
		busy := make([]time.Duration, workers)
		for _, r := range reports {
			if strings.HasPrefix(r.Output, stage.Name+"/") {
				busy[slices.Index(busy, slices.Min(busy))] += r.End.Sub(r.Start)
			}
		}
		total += max(0, stage.End.Sub(stage.Start)-slices.Max(busy))
	}
	return total
}
