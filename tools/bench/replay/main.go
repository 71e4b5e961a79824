// Command replay runs a recorded job again on fleets that we do not have.
//
//	go -C tools/bench run ./replay [-workers 8,64,512] [-stages] /path/OUT.job.json
//	go -C tools/bench run ./replay -grow VERTICES SMALL.job.json... LARGE.job.json
//
// The coordinator, the queue and the workers are the real ones, with their caches,
// prefetches and overlapped uploads. The store is simulated, and a task only waits for
// as long as the recorded one computed. With -grow nothing is run: the stages' times are
// extrapolated to a larger graph.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"strconv"
	"strings"
	"time"
)

func main() {
	log.SetFlags(0)
	fleets := flag.String("workers", "16,64,512", "the `sizes` of the fleets")
	byStage := flag.Bool("stages", false, "also print the seconds of each stage")
	vertices := flag.Float64("grow", 0, "extrapolate to so many `vertices`, from jobs in order of size")
	var s service
	flag.DurationVar(&s.latency, "latency", 25*time.Millisecond, "the time of a request")
	flag.Float64Var(&s.stream, "stream", 90e6, "`bytes` a second in one request")
	flag.Float64Var(&s.link, "link", 1.25e9, "`bytes` a second for one machine")
	flag.Float64Var(&s.hash, "hash", 600e6, "`bytes` a second of checksums for uploads, on one machine")
	flag.Float64Var(&s.readRate, "reads", 5500, "read `requests` a second for the whole job")
	flag.Float64Var(&s.writeRate, "writes", 3500, "write `requests` a second for the whole job")
	flag.Parse()

	var sizes []int
	for size := range strings.SplitSeq(*fleets, ",") {
		workers, err := strconv.Atoi(size)
		if err != nil || workers < 1 {
			log.Fatalf("%q is not a number of workers", size)
		}
		sizes = append(sizes, workers)
	}
	var jobs []recording
	for _, path := range flag.Args() {
		job, err := readRecording(path)
		if err != nil {
			log.Fatal(err)
		} else if *vertices > 0 && job.vertices == 0 {
			log.Fatalf("%s does not give its number of vertices, since no task read its graph", path)
		}
		jobs = append(jobs, job)
	}
	switch {
	case *vertices > 0 && len(jobs) > 0:
		printGrowth(jobs, s, *vertices, sizes)
	case len(jobs) == 1:
		printReplays(jobs[0], s, sizes, *byStage)
	default:
		log.Fatal("give one job's timeline, or several with -grow")
	}
}

func printReplays(job recording, s service, fleets []int, byStage bool) {
	columns := [][]time.Duration{job.alone(s)}
	alone := sum(columns[0])
	fmt.Printf("%d tasks; one worker would take %.0f s\n\n", job.tasks(), alone.Seconds())
	fmt.Println("| workers | seconds | efficiency | seconds lost to dispatch |\n|--:|--:|--:|--:|")
	for _, workers := range fleets {
		r, err := replay(context.Background(), job, s, workers)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("| %d | %.1f | %.0f%% | %.1f |\n", workers, r.took.Seconds(), 100*alone.Seconds()/r.took.Seconds()/float64(workers), r.lost.Seconds())
		columns = append(columns, r.stages)
	}
	if byStage {
		printStages(job, columns)
	}
}

func sum(times []time.Duration) (total time.Duration) {
	for _, t := range times {
		total += t
	}
	return total
}

// printStages has a column of seconds for one worker, and then one for each fleet.
func printStages(job recording, columns [][]time.Duration) {
	fmt.Printf("\n| stage | tasks |%s\n|---|--:|%s\n", strings.Repeat(" seconds |", len(columns)), strings.Repeat("--:|", len(columns)))
	for i, stage := range job.stages {
		fmt.Printf("| %s | %d |", stage.name, len(stage.costs))
		for _, column := range columns {
			fmt.Printf(" %.1f |", column[i].Seconds())
		}
		fmt.Println()
	}
}
