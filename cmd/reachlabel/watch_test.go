//go:build unix

package main

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/creack/pty"
	"github.com/dustin/go-humanize"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/jobs"
)

var erasure = regexp.MustCompile(`\r\x1b\[(\d+)A\x1b\[J`)

// screenAfter returns the lines that a terminal is left with.
func screenAfter(output string) (lines []string) {
	erasures := erasure.FindAllStringSubmatch(output, -1)
	for i, text := range erasure.Split(output, -1) {
		lines = slices.AppendSeq(lines, strings.Lines(text))
		if i < len(erasures) {
			lines = lines[:len(lines)-testbed.Must(strconv.Atoi(erasures[i][1]))]
		}
	}
	return lines
}

func awaitPrinted(t *testing.T, p *testbed.Process, text string) {
	testbed.Await(t, text, func() bool { return strings.Contains(p.Printed(), text) })
}

func TestAnOperatorSeesALostWorker(t *testing.T) {
	testbed.Long(t)
	t.Parallel()
	r, s := newRig(t, testbed.StartS3(t, false), 1), samples(t)[0]
	var once sync.Once
	killed := make(chan struct{})
	r.meddle = func(p *testbed.Process, key string, w http.ResponseWriter, request *http.Request, pass http.Handler) {
		if request.Method == http.MethodPut && strings.Contains(key, "/sweep/") {
			once.Do(func() {
				r.kill("worker", p)
				close(killed)
				testbed.HangUp()
			})
		}
		pass.ServeHTTP(w, request)
	}
	id := r.submit(s)
	intoFile := testbed.Start(t, r.env, "reachlabel", "status", "--watch", id)
	inTerminal := exec.CommandContext(t.Context(), "reachlabel", "status", "--watch", id)
	inTerminal.Env = slices.Concat(os.Environ(), r.env, []string{"TERM=xterm"})
	terminal := testbed.Must(pty.StartWithSize(inTerminal, &pty.Winsize{Rows: 24, Cols: 70}))
	defer terminal.Close()
	drawn := make(chan []byte)
	go func() {
		output, _ := io.ReadAll(terminal) // The end of a terminal is an error.
		drawn <- output
	}()

	boss := r.start("coordinator")
	r.worker()
	<-killed
	awaitPrinted(t, boss, "lost a worker")
	awaitPrinted(t, intoFile, "1 lost worker")
	// A second coordinator must keep the first one's counts and times.
	planned := r.status(id).Stages[0]
	r.kill("coordinator", nil)
	successor := r.start("coordinator")
	awaitPrinted(t, successor, "no worker")
	r.worker()
	r.expect(id, s)
	if job := r.status(id); job.LostWorkers != 1 || !job.Stages[0].End.Equal(planned.End) || retries(job) == 0 || job.ArchiveBytes != int64(len(s.archive)) {
		t.Errorf("the job is %+v", job)
	}
	if log := successor.Printed(); !strings.Contains(log, "a task ran again") {
		t.Errorf("the coordinator logged %s", log)
	}

	table := regexp.MustCompile(`job \w+: done\s+output .*\s+time +\S+ in all\s+archive +\d+ kB\s+losses +\d+ retr\w+, 1 lost worker\s+in store .*\s+cost .*` +
		`\s+contracting +done in .*\s+planning .*\s+labelling .*\s+writing .*\s+$`)
	output := string(<-drawn)
	testbed.NoError(t, inTerminal.Wait())
	if screen := strings.Join(screenAfter(output), ""); !slices.Equal(table.FindStringIndex(screen), []int{0, len(screen)}) || !strings.Contains(output, "so far") {
		t.Errorf("the terminal shows %q after %q", screen, output)
	}
	<-intoFile.Exited
	// It has looked about a hundred times.
	if !regexp.MustCompile(`^(job \w+: [ -~]*so far[ -~]*\n){2,40}` + table.String()).MatchString(intoFile.Printed()) {
		t.Errorf("the file has %s", intoFile.Printed())
	}
	if text := mustRun(t, r.env, "status", "--stages", id); !strings.Contains(text, "sweep") {
		t.Errorf("--stages printed %s", text)
	}
}

func TestEveryStageIsInAPhase(t *testing.T) {
	graphs := append(inPieces(t), newSample(t, "path 3000"), newSample(t, "random-dag 3000", "--scheme", "intervals"), newSample(t, "grid 20000"))
	for _, s := range graphs {
		out := t.TempDir() + "/out"
		mustRun(t, s.env, append([]string{"encode", "-o", out}, s.args...)...)
		var timeline coordinator.Timeline
		testbed.NoError(t, json.Unmarshal(testbed.Must(os.ReadFile(out+reachlabel.TimelineSuffix)), &timeline))
		for _, stage := range timeline.Stages {
			if !strings.HasSuffix(phaseOf(stage), "ing") {
				t.Errorf("%s has no phase", stage.Name)
			}
		}
	}
}

func TestTheTimeLeftCountsDownBetweenReports(t *testing.T) {
	now := time.Now()
	job := reachlabel.Job{ID: "1", State: "running", Submitted: now.Add(-time.Minute)}
	job.Status = jobs.Status{Updated: now.Add(-2 * time.Second), JobSecondsLeft: new(92.0), Workers: 2, Stages: []jobs.Stage{{Name: "sweep-2", Start: now.Add(-9 * time.Second)}}}
	if got := (view{job, now}).line(false); got != "job 1: running; labelling; 2 workers; 1m0s so far, about 1m30s left" {
		t.Error(got)
	}
}

func TestStatusNamesAWorkerUnderStrain(t *testing.T) {
	v := view{Job: reachlabel.Job{ID: "1", State: "running"}}
	v.Strained = []jobs.Heartbeat{{Worker: "w", Strain: "it is thrashing"}}
	if !strings.Contains(v.line(false), "w is slow: it is thrashing") || !strings.Contains(v.table(false), "slow        w: it is thrashing") {
		t.Errorf("got %q and %q", v.line(false), v.table(false))
	}
}

func TestAWaitShowsTheStoresAnswer(t *testing.T) {
	t.Parallel()
	r, s := newRig(t, testbed.StartS3(t, false), 1), newSample(t, "path 100")
	mended := make(chan struct{})
	r.meddle = func(_ *testbed.Process, key string, w http.ResponseWriter, request *http.Request, pass http.Handler) {
		select {
		case <-mended:
		default:
			if key == "out" && request.Method == http.MethodPut {
				testbed.RefuseSaying(w, request, http.StatusInternalServerError, "InternalError", "a disk has failed")
				return
			}
		}
		pass.ServeHTTP(w, request)
	}
	encode := r.start(append([]string{"encode", "--workers", "1"}, r.to(s).args...)...)
	awaitPrinted(t, encode, "a disk has failed")
	testbed.Await(t, "the status", func() bool { return strings.Contains(mustRun(t, r.env, "status"), "a disk has failed") })
	close(mended)
	<-encode.Exited
	r.expectOutput(s.archive)
}

func TestAJobStaysInSightDuringItsLastRequest(t *testing.T) {
	r, s := newRig(t, testbed.StartS3(t, false), 1), newSample(t, "path 100")
	id := r.submit(r.to(s))
	r.meddle = func(_ *testbed.Process, key string, w http.ResponseWriter, request *http.Request, pass http.Handler) {
		if key == "out" && request.Method == http.MethodPut {
			began := time.Now()
			testbed.Await(t, "a new status", func() bool { return r.status(id).Updated.After(began) })
		}
		pass.ServeHTTP(w, request)
	}
	r.start("coordinator")
	r.worker()
	r.awaitEnd(id)
	r.expectOutput(s.archive)
}

func TestADryRunIntoAClosedPipeLeavesNothing(t *testing.T) {
	s, dir := newSample(t, "path 100"), t.TempDir()
	mustRun(t, nil, "encode", "--dry-run", s.args[0], "-o", dir+"/absent/out")
	reader, writer, err := os.Pipe()
	testbed.NoError(t, errors.Join(err, reader.Close()))
	defer writer.Close()
	cmd := exec.CommandContext(t.Context(), "reachlabel", "encode", "--dry-run", s.args[0], "-o", dir+"/out")
	cmd.Stdout, cmd.Stderr = writer, writer
	if err := cmd.Run(); err == nil || len(testbed.Must(os.ReadDir(dir))) > 0 {
		t.Errorf("%v, and it left %v", err, filesUnder(dir))
	}
}

func TestADryRunForeseesTheArchiveAndTheDisk(t *testing.T) {
	urls := newSample(t, "tree 50000")
	text := regexp.MustCompile(`\b\d+\b`).ReplaceAll(testbed.Must(os.ReadFile(urls.args[0])), []byte("https://example.com/packages/$0"))
	testbed.NoError(t, os.WriteFile(urls.args[0], text, 0o600))
	graphs := append(inPieces(t), urls)
	if testbed.Size(0, 1) > 0 {
		graphs = append(graphs, newSample(t, "grid 20000"), newSample(t, "random-dag 30000", "--scheme", "intervals"))
	}
	for _, s := range graphs {
		dir := t.TempDir()
		forecast := mustRun(t, s.env, append([]string{"encode", "--dry-run", "-o", dir + "/out", "--work-dir", dir + "/work"}, s.args...)...)
		if left := testbed.Must(os.ReadDir(dir)); len(left) > 0 || !strings.Contains(forecast, "\nedge ") {
			t.Errorf("it left %v, and printed %s", left, forecast)
		}
		mustRun(t, s.env, append([]string{"encode", "-o", dir + "/out", "--work-dir", dir + "/work"}, s.args...)...)
		var disk int
		for _, file := range filesUnder(dir) {
			if !strings.HasSuffix(file, ".json") {
				disk += int(testbed.Must(os.Stat(file)).Size())
			}
		}
		for row, size := range map[string]int{"archive": len(testbed.Must(os.ReadFile(dir + "/out"))), "disk": disk} {
			said := regexp.MustCompile(row + ` +about ([\d.]+ \w+)`).FindStringSubmatch(forecast)[1]
			if ratio := float64(testbed.Must(humanize.ParseBytes(said))) / float64(size); ratio > 1.5 || ratio < 1/1.5 {
				t.Errorf("%s: %s of %d bytes was foreseen as %s", s.name, row, size, said)
			}
		}
	}
}

func TestNoWorkerIsLostWhileNATSIsDown(t *testing.T) {
	testbed.Long(t)
	t.Parallel()
	r, s := newRig(t, testbed.StartS3(t, false), 1), samples(t)[0]
	var once sync.Once
	r.meddle = func(_ *testbed.Process, key string, w http.ResponseWriter, request *http.Request, pass http.Handler) {
		if request.Method == http.MethodPut && strings.Contains(key, "/sweep/") {
			once.Do(func() {
				r.nats[0].Kill()
				time.Sleep(13 * time.Second) // This is longer than a worker may be silent.
				r.nats[0].Restart()
			})
		}
		pass.ServeHTTP(w, request)
	}
	boss := r.start("coordinator")
	r.worker()
	if r.expect(r.submit(s), s); strings.Contains(boss.Printed(), "lost a worker") {
		t.Error("a worker was taken for lost")
	}
}
