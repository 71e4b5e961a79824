// Command replay runs a recorded job again on fleets that we do not have.
//
//	go -C tools/bench run ./replay [-workers 8,64,512] [-stages] /path/OUT.job.json
//
// The coordinator, the queue and the workers are the real ones, with their caches,
// prefetches and overlapped uploads. The store is simulated, and a task only waits for
// as long as the recorded one computed.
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
	var s service
	flag.DurationVar(&s.latency, "latency", 25*time.Millisecond, "the time of a request")
	flag.Float64Var(&s.stream, "stream", 90e6, "`bytes` a second in one request")
	flag.Float64Var(&s.link, "link", 1.25e9, "`bytes` a second for one machine")
	flag.Float64Var(&s.hash, "hash", 600e6, "`bytes` a second of checksums for uploads, on one machine")
	flag.Float64Var(&s.readRate, "reads", 5500, "read `requests` a second for the whole job")
	flag.Float64Var(&s.writeRate, "writes", 3500, "write `requests` a second for the whole job")
	flag.Parse()

	job, err := readRecording(flag.Arg(0))
	if err != nil {
		log.Fatal(err)
	}
	columns := [][]time.Duration{job.alone(s)}
	alone := sum(columns[0])
	fmt.Printf("%d tasks; one worker would take %.0f s\n\n", job.tasks(), alone.Seconds())
	fmt.Println("| workers | seconds | efficiency | seconds lost to dispatch |\n|--:|--:|--:|--:|")
	for size := range strings.SplitSeq(*fleets, ",") {
		workers, err := strconv.Atoi(size)
		if err != nil || workers < 1 {
			log.Fatalf("%q is not a number of workers", size)
		}
		r, err := replay(context.Background(), job, s, workers)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("| %d | %.1f | %.0f%% | %.1f |\n", workers, r.took.Seconds(), 100*alone.Seconds()/r.took.Seconds()/float64(workers), r.lost.Seconds())
		columns = append(columns, r.stages)
	}
	if *byStage {
		printStages(job, "1,"+*fleets, columns)
	}
}

func sum(times []time.Duration) (total time.Duration) {
	for _, t := range times {
		total += t
	}
	return total
}

// printStages has a column of seconds for each size of fleet.
func printStages(job recording, fleets string, columns [][]time.Duration) {
	fmt.Printf("\n| stage | tasks | %s |\n|---|--:|%s\n", strings.ReplaceAll(fleets, ",", " | "), strings.Repeat("--:|", len(columns)))
	for i, stage := range job.stages {
		fmt.Printf("| %s | %d |", stage.name, len(stage.costs))
		for _, column := range columns {
			fmt.Printf(" %.1f |", column[i].Seconds())
		}
		fmt.Println()
	}
}
