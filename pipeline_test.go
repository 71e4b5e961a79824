package reachlabel

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"weak"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/task"
)

// copies makes an archive of count copies of an input of the given size.
func copies(count, size int) Pipeline {
	return Pipeline{
		Load: func(context.Context) (jobs.Input, error) {
			return jobs.Input{Spec: []byte("{}"), Blocks: map[string][][]byte{"input/x": {bytes.Repeat([]byte{'x'}, size)}}}, nil
		},
		Plan: func(ctx context.Context, r task.Runner, _ json.RawMessage) (coordinator.Archive, error) {
			a := coordinator.Archive{Size: int64(count * size)}
			tasks := make([]task.Task, count)
			for i := range tasks {
				tasks[i].Output = fmt.Sprint("copy/", i)
				a.Segments = append(a.Segments, tasks[i].Output)
			}
			return a, r.Run(ctx, "copy", tasks)
		},
		Execute: func(ctx context.Context, in task.Inputs, _ task.Task) ([][]byte, error) {
			return in.Open(ctx, "input/x")
		},
		Workers:  2,
		Observer: &logObserver{log: slog.New(slog.DiscardHandler)},
	}
}

func TestEncodeWritesArchiveAndTimeline(t *testing.T) {
	dir := t.TempDir()
	out := filepath.Join(dir, "out")
	if err := copies(50, 3).Encode(t.Context(), out); err != nil {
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
func failsCleanly(ctx context.Context, t *testing.T, p Pipeline) error {
	t.Helper()
	dir := t.TempDir()
	out := filepath.Join(dir, "out")
	if err := os.WriteFile(out, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	err := p.Encode(ctx, out)
	files, _ := os.ReadDir(dir)
	if got, _ := os.ReadFile(out); err == nil || string(got) != "old" || len(files) != 1 {
		t.Fatalf("error %v; an output of %d bytes among %v", err, len(got), files)
	}
	return err
}

func TestFailureLeavesTheOutput(t *testing.T) {
	p := copies(5, 3)
	p.Execute = func(context.Context, task.Inputs, task.Task) ([][]byte, error) { return nil, errors.New("no luck") }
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
		p.Observer = interrupter{p.Observer, stage, cancel}
		if err := failsCleanly(ctx, t, p); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", stage, err)
		}
	}
}

func TestBadOutputFailsBeforeTheInputIsRead(t *testing.T) {
	for _, out := range []string{t.TempDir(), filepath.Join(t.TempDir(), "absent", "out")} {
		if err := (Pipeline{}).Encode(t.Context(), out); !strings.HasPrefix(fmt.Sprint(err), "cannot write "+out) {
			t.Error(err)
		}
	}
}

func TestInputIsFreedBeforeThePlanRuns(t *testing.T) {
	p := copies(1, 1<<16)
	load, plan := p.Load, p.Plan
	var input weak.Pointer[byte]
	p.Load = func(ctx context.Context) (jobs.Input, error) {
		in, err := load(ctx)
		input = weak.Make(&in.Blocks["input/x"][0][0])
		return in, err
	}
	p.Plan = func(ctx context.Context, r task.Runner, spec json.RawMessage) (coordinator.Archive, error) {
		if runtime.GC(); input.Value() != nil {
			t.Error("the input is still reachable")
		}
		return plan(ctx, r, spec)
	}
	if err := p.Encode(t.Context(), filepath.Join(t.TempDir(), "out")); err != nil {
		t.Fatal(err)
	}
}

// BenchmarkOverhead times jobs whose tasks do next to nothing.
func BenchmarkOverhead(b *testing.B) {
	for _, tasks := range []int{1, 1000} {
		b.Run(fmt.Sprint("tasks=", tasks), func(b *testing.B) {
			out := filepath.Join(b.TempDir(), "out")
			for b.Loop() {
				if err := copies(tasks, 8).Encode(b.Context(), out); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
