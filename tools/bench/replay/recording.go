package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/jobs"
)

// A recording is a job's stages, in order.
type recording struct {
	stages []stage
	// vertices is 0 unless tasks read the graph.
	vertices int64
	// sizes has the bytes of each block.
	sizes map[string]int64
	// inputs are the shared blocks that no task made.
	inputs []string
}

type stage struct {
	name string
	// planning is the coordinator's own time before the stage, in which it makes planReads requests.
	planning  time.Duration
	planReads int64
	costs     []cost
}

// planTime adds the plan's reads, which are 64 at once. It first finds where some sections
// are, and then fetches them.
func (st stage) planTime(s service) time.Duration {
	return st.planning + time.Duration(2*ceil(st.planReads, 2*64))*s.latency
}

// A cost is what a task does between the look for its block and the storing of that.
type cost struct {
	Output    string
	Computing time.Duration
	// It reads so many bytes of other blocks' sections, and opens the Shared blocks.
	Read, Requests, Rounds int64
	Shared                 []string
	// Sent is a part of the archive.
	Sent int64
	// Announced says that workers are told to fetch the output.
	Announced bool
}

// ownTime is the task's time apart from shared blocks, if nothing competes with it.
func (c cost) ownTime(s service) time.Duration {
	total := s.inRounds(c.Rounds, c.Requests, c.Read).time + c.Computing
	if c.Sent > 0 {
		total += s.upload(c.Sent).time
	}
	return total
}

// ownRounds are a worker's requests for each task: it looks for the block, and stores it.
const ownRounds = 2

func readRecording(path string) (recording, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return recording{}, err
	}
	var timeline coordinator.Timeline
	if err := json.Unmarshal(text, &timeline); err != nil || len(timeline.Tasks) == 0 {
		return recording{}, errors.Join(fmt.Errorf("%s is not the timeline of a job", path), err)
	}
	return recordingOf(timeline), nil
}

func recordingOf(t coordinator.Timeline) recording {
	job := recording{sizes: map[string]int64{}}
	costs := map[string][]cost{}
	for _, r := range t.Tasks {
		if _, again := job.sizes[r.Output]; again || r.Outcome != jobs.TaskDone {
			continue
		}
		job.sizes[r.Output] = r.Size
		c := cost{
			Output: r.Output, Computing: r.End.Sub(r.Start) - r.Waited - r.Queued, Shared: strings.Fields(r.Shared),
			Read: r.BytesRead - r.SharedBytes, Requests: r.Requests - r.SharedRequests - ownRounds, Rounds: int64(r.Rounds) - ownRounds,
			Sent: r.BytesWritten - r.Size, Announced: slices.Contains(t.Announced, r.Output),
		}
		if c.Sent > 0 {
			c.Requests, c.Rounds = c.Requests-1, c.Rounds-1
		}
		// A block is made before it is opened, so one that is unknown is an input.
		for _, block := range c.Shared {
			if _, known := job.sizes[block]; !known {
				job.sizes[block], job.inputs = r.SharedBytes, append(job.inputs, block)
			}
		}
		costs[stageOf(r.Output)] = append(costs[stageOf(r.Output)], c)
	}
	for _, note := range t.Notes {
		_, _ = fmt.Sscanf(note, "the graph has %d vertices", &job.vertices) // Most notes say something else.
	}
	last := t.Start
	for _, s := range t.Stages {
		// Tasks are published in the order of their names.
		slices.SortFunc(costs[s.Name], func(a, b cost) int { return strings.Compare(a.Output, b.Output) })
		job.stages = append(job.stages, stage{name: s.Name, planning: s.Start.Sub(last), planReads: t.PlanReads[s.Name], costs: costs[s.Name]})
		last = s.End
	}
	return job
}

func stageOf(block string) string {
	name, _, _ := strings.Cut(block, "/")
	return name
}

func (job recording) tasks() (count int) {
	for _, s := range job.stages {
		count += len(s.costs)
	}
	return count
}

// alone returns each stage's time on one worker. That fetches a shared block once, and
// stores each block while it runs the stage's next task.
func (job recording) alone(s service) []time.Duration {
	times, held := make([]time.Duration, len(job.stages)), map[string]bool{}
	for i, stage := range job.stages {
		var running, stored time.Duration
		for _, c := range stage.costs {
			running += s.latency + c.ownTime(s)
			for _, block := range c.Shared {
				if !held[block] {
					held[block] = true
					running += s.download(job.sizes[block]).time
				}
			}
			// The next task starts once the block before this one is stored.
			running, stored = max(running, stored), running+s.upload(job.sizes[c.Output]).time
		}
		times[i] = stage.planTime(s) + max(running, stored)
	}
	return times
}
