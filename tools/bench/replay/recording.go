package main

import (
	"slices"
	"strings"
	"time"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/jobs"
)

// A recording is a job's stages, in order.
type recording struct {
	stages []stage
	// sizes has the bytes of each block that tasks share.
	sizes map[string]int64
}

type stage struct {
	name string
	// planning is the coordinator's own time before the stage.
	planning time.Duration
	costs    []cost
}

// A cost is what a task does, apart from fetching the blocks that it shares.
type cost struct {
	Computing        time.Duration
	Read, Written    int64
	Requests, Rounds int64
	Shared           []string
}

func recordingOf(t coordinator.Timeline, split int) recording {
	job := recording{sizes: map[string]int64{}}
	costs := map[string][]cost{}
	fetched := map[[2]string]bool{}
	for _, r := range t.Tasks {
		if _, again := job.sizes[r.Output]; again || r.Outcome != jobs.TaskDone {
			continue
		}
		job.sizes[r.Output] = r.Size
		c := cost{r.End.Sub(r.Start) - r.Waited, r.BytesRead, r.BytesWritten, r.Requests, int64(r.Rounds), strings.Fields(r.Shared)}
		for _, block := range c.Shared {
			if !fetched[[2]string{r.Worker, block}] {
				fetched[[2]string{r.Worker, block}] = true
				c.Read = max(0, c.Read-job.sizes[block])
			}
		}
		name, _, _ := strings.Cut(r.Output, "/")
		costs[name] = append(costs[name], c)
	}
	last := t.Start
	for _, s := range t.Stages {
		recorded := stage{name: s.Name, planning: s.Start.Sub(last), costs: costs[s.Name]}
		if len(recorded.costs) > 1 {
			recorded.costs = cut(recorded.costs, split)
		}
		job.stages, last = append(job.stages, recorded), s.End
	}
	return job
}

// cut makes several tasks of each. They share its work, and each makes all its rounds.
func cut(costs []cost, into int) (shares []cost) {
	k := int64(into)
	for _, c := range costs {
		share := cost{c.Computing / time.Duration(k), c.Read / k, c.Written / k, max(c.Rounds, c.Requests/k), c.Rounds, c.Shared}
		shares = append(shares, slices.Repeat([]cost{share}, into)...)
	}
	return shares
}

func (job recording) tasks() (count int) {
	for _, s := range job.stages {
		count += len(s.costs)
	}
	return count
}

// alone is the job's time on one worker, which waits for nothing but the store.
func (job recording) alone(s service) (total time.Duration) {
	held := cache{}
	for _, stage := range job.stages {
		total += stage.planning
		for _, c := range stage.costs {
			total += c.Computing + s.timeOf(c) + s.download(held.missing(job, c))
		}
	}
	return total
}

// A cache is the shared blocks that one worker has.
type cache map[string]bool

// missing returns the bytes that a task has to fetch, and takes note that it has.
func (held cache) missing(job recording, c cost) (size int64) {
	for _, block := range c.Shared {
		if !held[block] {
			held[block] = true
			size += job.sizes[block]
		}
	}
	return size
}
