package reachlabel

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"weak"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/scheme"
	"github.com/reachlabel/reachlabel/task"
)

// copies makes an archive of count copies of an input of the given size.
func copies(count, size int) pipeline {
	return pipeline{
		load: func(context.Context, site) (jobs.Input, error) {
			return jobs.Input{PlanVersion: scheme.PlanVersion, Spec: []byte("{}"), Blocks: map[string][][]byte{"input/x": {bytes.Repeat([]byte{'x'}, size)}}}, nil
		},
		plan: func(ctx context.Context, r task.Runner, _ json.RawMessage) (coordinator.Archive, error) {
			a := coordinator.Archive{Size: int64(count * size)}
			tasks := make([]task.Task, count)
			for i := range tasks {
				tasks[i].Output = fmt.Sprint("copy/", i)
				a.Segments = append(a.Segments, tasks[i].Output)
			}
			return a, r.Run(ctx, "copy", tasks)
		},
		execute: func(ctx context.Context, in task.Inputs, _ task.Task) ([][]byte, error) {
			return in.Open(ctx, "input/x")
		},
		workers:  2,
		observer: callbacks{},
	}
}

func TestEncodeWritesArchiveAndTimeline(t *testing.T) {
	dir := t.TempDir()
	out := filepath.Join(dir, "out")
	if err := copies(50, 3).encode(t.Context(), out); err != nil {
		t.Fatal(err)
	}
	files, _ := os.ReadDir(dir)
	if got, _ := os.ReadFile(out); string(got) != strings.Repeat("x", 150) || len(files) != 2 {
		t.Errorf("archive %q among %v", got, files)
	}
	var timeline coordinator.Timeline
	data, _ := os.ReadFile(out + TimelineSuffix)
	if err := json.Unmarshal(data, &timeline); err != nil || len(timeline.Tasks) == 0 {
		t.Fatalf("timeline %s: %v", data, err)
	}
	if r := timeline.Tasks[0]; r.Worker == "" || r.BytesWritten == 0 || r.Requests < 2 || r.End.Before(r.Start) {
		t.Errorf("report %+v", r)
	}
}

// failsCleanly encodes over an existing file, and returns the error.
func failsCleanly(ctx context.Context, t *testing.T, p pipeline) error {
	t.Helper()
	dir := t.TempDir()
	out := filepath.Join(dir, "out")
	if err := os.WriteFile(out, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	err := p.encode(ctx, out)
	files, _ := os.ReadDir(dir)
	if got, _ := os.ReadFile(out); err == nil || string(got) != "old" || len(files) != 1 {
		t.Fatalf("error %v; an output of %d bytes among %v", err, len(got), files)
	}
	return err
}

func TestFailureLeavesTheOutput(t *testing.T) {
	p := copies(testbed.Size(1, 5), 3)
	p.execute = func(context.Context, task.Inputs, task.Task) ([][]byte, error) { return nil, errors.New("no luck") }
	if err := failsCleanly(t.Context(), t, p); !strings.Contains(err.Error(), "no luck") {
		t.Error(err)
	}
}

// interrupter cancels a job half-way through a stage.
type interrupter struct {
	coordinator.Observer
	stage  string
	cancel func()
}

func (i interrupter) Update(stage string, done, total int64) {
	if stage == i.stage && 2*done >= total {
		i.cancel()
	}
}

func TestInterruptLeavesTheOutput(t *testing.T) {
	for _, stage := range []string{"copy", "write"} {
		ctx, cancel := context.WithCancel(t.Context())
		p := copies(20, 3)
		p.observer = interrupter{p.observer, stage, cancel}
		if err := failsCleanly(ctx, t, p); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", stage, err)
		}
	}
}

func TestBadOutputFailsBeforeTheInputIsRead(t *testing.T) {
	for _, out := range []string{t.TempDir(), filepath.Join(t.TempDir(), "absent", "out")} {
		if err := (pipeline{}).encode(t.Context(), out); !strings.HasPrefix(fmt.Sprint(err), "cannot write "+out) {
			t.Error(err)
		}
	}
}

func TestInputIsFreedBeforeThePlanRuns(t *testing.T) {
	p := copies(1, 1<<16)
	load, plan := p.load, p.plan
	var input weak.Pointer[byte]
	p.load = func(ctx context.Context, at site) (jobs.Input, error) {
		in, err := load(ctx, at)
		input = weak.Make(&in.Blocks["input/x"][0][0])
		return in, err
	}
	p.plan = func(ctx context.Context, r task.Runner, spec json.RawMessage) (coordinator.Archive, error) {
		runtime.GC()
		if input.Value() != nil {
			t.Error("the input is still reachable")
		}
		return plan(ctx, r, spec)
	}
	if err := p.encode(t.Context(), filepath.Join(t.TempDir(), "out")); err != nil {
		t.Fatal(err)
	}
}

// BenchmarkOverhead times jobs whose tasks do next to nothing.
func BenchmarkOverhead(b *testing.B) {
	for _, tasks := range []int{1, 1000} {
		b.Run(fmt.Sprint("tasks=", tasks), func(b *testing.B) {
			out := filepath.Join(b.TempDir(), "out")
			for b.Loop() {
				if err := copies(tasks, 8).encode(b.Context(), out); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
