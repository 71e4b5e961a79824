package main

import (
	"cmp"
	"context"
	"encoding/json"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/internal/natsconn"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/task"
	"github.com/reachlabel/reachlabel/worker"
)

type result struct {
	took time.Duration
	// lost is how much sooner the stages would have ended, had each task started the
	// moment that a worker was free.
	lost time.Duration
	// stages has the time of each, with the planning before it.
	stages []time.Duration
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
	shared := newBucket(s, job.sizes)
	store := shared.newMachine()
	queue, err := jobs.OpenQueue(ctx, conn, store, jobs.QueueConfig{})
	if err != nil {
		return result{}, err
	}
	working, dismiss := context.WithCancel(ctx)
	defer dismiss()
	var fleet errgroup.Group
	for range workers {
		m := shared.newMachine()
		config := worker.Config{Store: m, Queue: queue, Slots: 1, Execute: m.standIn, CacheDir: dir}
		fleet.Go(func() error { return worker.Run(working, config) })
	}
	input := jobs.Input{Spec: json.RawMessage("{}"), Blocks: map[string][][]byte{}}
	for _, name := range job.inputs {
		input.Blocks[name] = nil
	}
	submitted, err := jobs.Submit(ctx, store, input)
	if err != nil {
		return result{}, err
	}
	plan := func(ctx context.Context, r task.Runner, _ json.RawMessage) (coordinator.Archive, error) {
		return coordinator.Archive{}, job.play(ctx, r, s)
	}
	nowhere := func(context.Context, int64, func(io.Writer) error) error { return nil }
	timeline, err := coordinator.Run(ctx, coordinator.Config{Store: store, Queue: queue, Plan: plan}, submitted, nowhere)
	dismiss()
	r := result{took: timeline.End.Sub(timeline.Start), lost: lost(timeline, workers)}
	last := timeline.Start
	for _, stage := range timeline.Stages {
		r.stages, last = append(r.stages, stage.End.Sub(last)), stage.End
	}
	return r, cmp.Or(err, fleet.Wait())
}

func (job recording) play(ctx context.Context, r task.Runner, s service) (err error) {
	for _, stage := range job.stages {
		time.Sleep(stage.planTime(s))
		tasks := make([]task.Task, len(stage.costs))
		for i, c := range stage.costs {
			tasks[i] = task.Task{Kind: stage.name, Output: c.Output, Shared: c.Announced}
			if tasks[i].Args, err = json.Marshal(c); err != nil {
				return err
			}
		}
		if err := r.Run(ctx, stage.name, tasks); err != nil {
			return err
		}
	}
	return nil
}

// standIn is every task's function. It opens shared blocks through the real worker's cache.
func (m *machine) standIn(ctx context.Context, in task.Inputs, t task.Task) ([][]byte, error) {
	var c cost
	if err := json.Unmarshal(t.Args, &c); err != nil {
		return nil, err
	}
	// A task opens the blocks of one stage together, and those of two stages in turn.
	const parallelOpens = 8
	var opens errgroup.Group
	opens.SetLimit(parallelOpens)
	for i, name := range c.Shared {
		opens.Go(func() error {
			_, err := in.Open(ctx, name)
			return err
		})
		if i+1 < len(c.Shared) && stageOf(c.Shared[i+1]) == stageOf(name) {
			continue
		}
		if err := opens.Wait(); err != nil {
			return nil, err
		}
	}
	if c.Requests > 0 {
		m.read(m.inRounds(c.Rounds, c.Requests, c.Read))
	}
	time.Sleep(c.Computing)
	if c.Sent > 0 {
		m.write(m.upload(c.Sent))
	}
	return nil, nil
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
