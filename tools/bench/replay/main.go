// Command replay runs a recorded job again on fleets that we do not have.
//
//	go -C tools/bench run ./replay [-workers 8,64,512] [-split K] /path/OUT.job.json
//
// The coordinator, the queue and the workers' loop are the real ones. A task is only
// a wait: its recorded time less that spent on the store, plus a simulated S3's.
package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/reachlabel/reachlabel/coordinator"
)

func main() {
	log.SetFlags(0)
	fleets := flag.String("workers", "16,64,512", "the `sizes` of the fleets")
	split := flag.Int("split", 1, "cut each task of a stage that has several into this many")
	var s service
	flag.DurationVar(&s.latency, "latency", 25*time.Millisecond, "the time of a request")
	flag.Float64Var(&s.stream, "stream", 90e6, "`bytes` a second in one request")
	flag.Float64Var(&s.link, "link", 1.25e9, "`bytes` a second for one machine")
	flag.Float64Var(&s.readRate, "reads", 5500, "read `requests` a second for the whole job")
	flag.Float64Var(&s.writeRate, "writes", 3500, "write `requests` a second for the whole job")
	flag.Parse()

	var timeline coordinator.Timeline
	text, err := os.ReadFile(flag.Arg(0))
	if err != nil || json.Unmarshal(text, &timeline) != nil || len(timeline.Tasks) == 0 || *split < 1 {
		log.Fatalf("give a job's timeline, and a split of 1 or more (%v)", err)
	}
	job := recordingOf(timeline, *split)
	alone := job.alone(s)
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
	}
}
