// Command model replays a hubs job's timeline on fleets that we do not have.
//
//	go -C tools/bench run ./model -check ONE.job.json TWO.job.json
//	go -C tools/bench run ./model JOB.job.json
//	go -C tools/bench run ./model -vertices N SMALL.job.json LARGE.job.json
//
// With -check, the jobs were run by one worker and by two. The first is replayed
// with no added cost and compared with both. With -vertices, each stage grows as
// the power of the size that the two jobs show.
package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/scheme"
)

func main() {
	log.SetFlags(0)
	check := flag.Bool("check", false, "compare the model with measured runs")
	vertices := flag.Float64("vertices", 0, "grow the job to this size")
	s := store{}
	flag.Float64Var(&s.latency, "latency", 0.025, "`seconds` for a request")
	flag.Float64Var(&s.stream, "stream", 90e6, "`bytes` a second in one request")
	flag.Float64Var(&s.link, "link", 1.25e9, "`bytes` a second for one machine")
	flag.Parse()

	var jobs []job
	for _, path := range flag.Args() {
		var timeline coordinator.Timeline
		var spec scheme.Spec
		text, err := os.ReadFile(path)
		if err != nil || json.Unmarshal(text, &timeline) != nil || json.Unmarshal(timeline.Job.Spec, &spec) != nil || len(timeline.Tasks) == 0 {
			log.Fatalf("%s is not a job's timeline (%v)", path, err)
		}
		jobs = append(jobs, recorded(timeline, spec.Vertices))
	}
	switch {
	case *check && len(jobs) == 2:
		fmt.Println("| workers | measured, s | modelled, s |\n|--:|--:|--:|")
		for i, j := range jobs {
			fmt.Printf("| %d | %.1f | %.1f |\n", i+1, j.measured, jobs[0].replay(i+1, store{}).seconds)
		}
	case *vertices == 0 && len(jobs) == 1:
		printFleets(jobs[0], s)
	case *vertices > 0 && len(jobs) == 2 && len(jobs[0].stages) == len(jobs[1].stages):
		printFleets(grow(jobs[0], jobs[1], *vertices), s)
	default:
		log.Fatal("give one timeline, or two of one kind of graph with -check or -vertices")
	}
}

func printFleets(j job, s store) {
	alone := j.replay(1, s).seconds
	fmt.Println("| workers | seconds | of which serial | efficiency | requests | GB moved |\n|--:|--:|--:|--:|--:|--:|")
	for _, workers := range []int{1, 8, 16, 32, 64, 128, 256, 512} {
		r := j.replay(workers, s)
		fmt.Printf("| %d | %.0f | %.0f | %.0f%% | %.0f | %.0f |\n", workers, r.seconds, r.serial, 100*alone/r.seconds/float64(workers), r.requests, r.bytes/1e9)
	}
}
