package main

import (
	"math"
	"slices"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/jobs"
)

// A store adds its costs on top of the recorded times. The zero store adds none.
type store struct{ latency, stream, link float64 }

// The pipeline's own numbers: how many requests it makes at once, the size of a
// part, and the most tasks that it gives a stage.
const (
	parallelSections = 64
	parallelParts    = 8
	partBytes        = 16e6
	largestPut       = 256e6
)

var maxTasks = map[string]float64{"sweep": 512, "join": 512, "assemble": 1024}

// transfer is the time that some requests take, so many at once.
func (s store) transfer(bytes, requests, parallel float64) float64 {
	if s == (store{}) || bytes+requests == 0 {
		return 0
	}
	return math.Ceil(requests/parallel)*s.latency + bytes/min(s.link, s.stream*min(parallel, max(1, requests)))
}

// whole is the time and the requests for a block that moves in parts.
func (s store) whole(bytes float64) (seconds, requests float64) {
	requests = math.Ceil(bytes / partBytes)
	return s.transfer(bytes, requests, parallelParts), requests
}

type task struct{ seconds, written float64 }

type stage struct {
	name  string
	tasks []task
}

func (g stage) total() (t task) {
	for _, each := range g.tasks {
		t = task{t.seconds + each.seconds, t.written + each.written}
	}
	return t
}

type job struct {
	vertices float64
	// The coordinator's own time: reading the input, and writing the archive.
	reading, writing float64
	input            float64
	stages           []stage
	measured         float64
}

func recorded(t coordinator.Timeline, vertices int) job {
	j := job{vertices: float64(vertices), input: float64(t.Tasks[0].BytesRead)}
	if !t.Opened.IsZero() {
		j.reading = t.Start.Sub(t.Opened).Seconds()
	}
	j.measured = j.reading + t.End.Sub(t.Start).Seconds()
	for _, s := range t.Stages {
		g := stage{name: s.Name}
		for _, r := range t.Tasks {
			if r.Kind == s.Name && r.Outcome == jobs.TaskDone {
				g.tasks = append(g.tasks, task{r.End.Sub(r.Start).Seconds(), float64(r.BytesWritten)})
			}
		}
		if len(g.tasks) > 0 {
			j.stages = append(j.stages, g)
		} else {
			j.writing += s.End.Sub(s.Start).Seconds()
		}
	}
	return j
}

// grow carries each figure on along the power law through two jobs, but never
// more slowly than the size. Tasks multiply as the planner lets them.
func grow(small, large job, vertices float64) job {
	factor := func(a, b float64) float64 {
		return math.Pow(vertices/large.vertices, max(1, math.Log(b/a)/math.Log(large.vertices/small.vertices)))
	}
	j := job{
		vertices: vertices, input: large.input * factor(small.input, large.input),
		reading: large.reading * factor(small.reading, large.reading), writing: large.writing * factor(small.writing, large.writing),
	}
	for i, g := range large.stages {
		before, now := small.stages[i].total(), g.total()
		longer, larger := factor(before.seconds, now.seconds), factor(before.written, now.written)
		count := len(g.tasks)
		if most, splits := maxTasks[g.name]; splits {
			count = int(min(most, float64(count)*factor(float64(len(small.stages[i].tasks)), float64(count))))
		}
		grown, share := stage{name: g.name}, float64(len(g.tasks))/float64(count)
		for n := range count {
			t := g.tasks[n%len(g.tasks)]
			grown.tasks = append(grown.tasks, task{t.seconds * longer * share, t.written * larger * share})
		}
		j.stages = append(j.stages, grown)
	}
	return j
}

type outcome struct{ seconds, serial, requests, bytes float64 }

// replay gives each task, in order, to the first free worker of one slot. A stage
// starts when the last has ended.
func (j job) replay(workers int, s store) (o outcome) {
	move := func(bytes float64) float64 {
		seconds, requests := s.whole(bytes)
		o.requests, o.bytes = o.requests+requests, o.bytes+bytes
		return seconds
	}
	o.seconds = j.reading + move(j.input)
	o.serial = o.seconds
	// shared is the bytes that a worker must have fetched, and has what each has.
	shared, has := j.input, make([]float64, workers)
	var last stage
	for _, g := range j.stages {
		free := make([]float64, workers)
		gathers := g.name == "join" || g.name == "assemble"
		for _, t := range g.tasks {
			w := slices.Index(free, slices.Min(free))
			free[w] += t.seconds + move(shared-has[w]) + s.transfer(0, 1, 1)
			has[w] = shared
			if t.written > largestPut {
				free[w] += move(t.written)
			} else {
				free[w] += s.transfer(t.written, 1, 1)
				o.requests, o.bytes = o.requests+2, o.bytes+t.written
			}
			if gathers {
				bytes, requests := last.total().written/float64(len(g.tasks)), 2*float64(len(last.tasks))
				free[w] += s.transfer(bytes, requests, parallelSections)
				o.requests, o.bytes = o.requests+requests, o.bytes+bytes
			}
		}
		// The coordinator lists the stage before it starts.
		took := slices.Max(free) + s.transfer(0, 1, 1)
		o.seconds += took
		if maxTasks[g.name] == 0 {
			o.serial, shared = o.serial+took, shared+g.tasks[0].written
		}
		last = g
	}
	// The archive is fetched and stored at once, while the coordinator checks it.
	writing := max(move(last.total().written), move(last.total().written), j.writing)
	o.seconds, o.serial = o.seconds+writing, o.serial+writing
	return o
}
