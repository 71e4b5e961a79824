package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// A load is what all the stages of one kind add up to.
type load struct {
	// work is one worker's seconds. path is the seconds of each stage's longest task,
	// which no number of workers shortens.
	work, path      float64
	requests, bytes float64
}

// kindOf gives sample for sample-3, and sweep for sweep-index.
func kindOf(stage string) string {
	kind, _, _ := strings.Cut(stage, "-")
	return kind
}

// loads leaves out latency, which does not grow with the graph.
func (job recording) loads(s service) map[string]load {
	s.latency = 0
	loads := map[string]load{}
	for i, work := range job.alone(s) {
		stage := job.stages[i]
		l := loads[kindOf(stage.name)]
		var longest time.Duration
		for _, c := range stage.costs {
			size := job.sizes[c.Output]
			longest = max(longest, c.ownTime(s)+s.upload(size).time)
			l.requests += float64(c.Requests + ownRounds)
			l.bytes += float64(size)
		}
		l.work += work.Seconds()
		l.path += longest.Seconds()
		loads[kindOf(stage.name)] = l
	}
	return loads
}

// fit returns the value at x of the power law that best fits some points, and its exponent.
// The law is moved to pass through the last point, and its exponent is at least least.
func fit(xs, ys []float64, x, least float64) (y, exponent float64) {
	var sumX, sumY, sumXX, sumXY float64
	for i := range xs {
		logX, logY := math.Log(xs[i]), math.Log(ys[i])
		sumX, sumY, sumXX, sumXY = sumX+logX, sumY+logY, sumXX+logX*logX, sumXY+logX*logY
	}
	n := float64(len(xs))
	exponent = (n*sumXY - sumX*sumY) / (n*sumXX - sumX*sumX)
	// It is not a number with one point, or where a stage is missing from some jobs.
	if math.IsNaN(exponent) || math.IsInf(exponent, 0) || exponent < least {
		exponent = least
	}
	last := len(xs) - 1
	return ys[last] * math.Pow(x/xs[last], exponent), exponent
}

// grow extrapolates a kind of stage from some jobs, of which the last is the largest.
func grow(jobs []recording, s service, kind string, vertices float64) (l load, exponent float64) {
	series := func(least float64, of func(load) float64) (float64, float64) {
		var xs, ys []float64
		for _, job := range jobs {
			xs, ys = append(xs, float64(job.vertices)), append(ys, of(job.loads(s)[kind]))
		}
		return fit(xs, ys, vertices, least)
	}
	// Work is at least linear. Tasks that share an exchange grow as its square root, and
	// any other longest task passes over the whole graph.
	leastPath := 1.0
	if slices.Contains(exchanging, kind) {
		leastPath = 0.5
	}
	l.work, exponent = series(1, func(l load) float64 { return l.work })
	l.path, _ = series(leastPath, func(l load) float64 { return l.path })
	l.bytes, _ = series(1, func(l load) float64 { return l.bytes })
	l.requests, _ = series(1, func(l load) float64 { return l.requests })
	return l, exponent
}

var exchanging = []string{"parse", "name", "number", "edges", "renumber", "lists", "sweep", "join", "assemble", "write"}

// printGrowth gives each kind of stage the longest of its shared work, its path and its requests.
func printGrowth(jobs []recording, s service, vertices float64, fleets []int) {
	fmt.Println("| stages | exponent of work | GB | minutes on each fleet |\n|---|--:|--:|--:|")
	var total load
	var kinds []string
	times := make([]float64, len(fleets))
	for _, stage := range jobs[len(jobs)-1].stages {
		kind := kindOf(stage.name)
		if slices.Contains(kinds, kind) {
			continue
		}
		kinds = append(kinds, kind)
		l, exponent := grow(jobs, s, kind, vertices)
		total.work, total.bytes = total.work+l.work, total.bytes+l.bytes
		fmt.Printf("| %s | %.2f | %.0f |", kind, exponent, l.bytes/1e9)
		for i, workers := range fleets {
			took := max(l.work/float64(workers), l.path, l.requests/s.readRate)
			times[i] += took
			fmt.Printf(" %.1f", took/60)
		}
		fmt.Println(" |")
	}
	fmt.Printf("\nOne worker would take %.1f hours, and the blocks %.0f GB.\n", total.work/3600, total.bytes/1e9)
	for i, workers := range fleets {
		fmt.Printf("%d workers: %.2f hours, at %.0f%% efficiency.\n", workers, times[i]/3600, 100*total.work/times[i]/float64(workers))
	}
}
