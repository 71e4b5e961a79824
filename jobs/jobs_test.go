package jobs_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/natsconn"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/task"
)

func input(sections ...string) jobs.Input {
	in := jobs.Input{PlanVersion: 2, Spec: []byte("{}"), Blocks: map[string][][]byte{}}
	for _, s := range sections {
		in.Blocks["input/x"] = append(in.Blocks["input/x"], []byte(s))
	}
	return in
}

func submitted(t *testing.T) (objstore.Store, jobs.Job) {
	store := testbed.Must(objstore.OpenDir(t.TempDir()))
	return store, testbed.Must(jobs.Submit(t.Context(), store, input("ab")))
}

func TestEveryPartOfAnInputChangesTheID(t *testing.T) {
	store, job := submitted(t)
	inputs := []jobs.Input{input("a", "b"), input("ac"), input("ab"), input("ab"), input("ab")}
	inputs[2].PlanVersion, inputs[3].Spec, inputs[4].Output = 1, []byte("[]"), jobs.InStore
	ids := map[string]bool{job.ID: true}
	for _, in := range inputs {
		ids[testbed.Must(jobs.Submit(t.Context(), store, in)).ID] = true
	}
	held := input("ab")
	held.Claim.Held = true
	if again := testbed.Must(jobs.Submit(t.Context(), store, held)); len(ids) != 6 || again.ID != job.ID || !again.Claim.Time.After(job.Claim.Time) {
		t.Errorf("%d ids; submitted again as %+v", len(ids), again)
	}
}

func TestAJobOfAnEarlierReleaseKeepsItsIDUntilItIsDone(t *testing.T) {
	for _, c := range [][2]int{{2, 3}, {2, 4}, {3, 4}} {
		earlier, later := c[0], c[1]
		store, in := testbed.Must(objstore.OpenDir(t.TempDir())), input("ab")
		in.PlanVersion = earlier
		old := testbed.Must(jobs.Submit(t.Context(), store, in))
		in.PlanVersion = later
		if got := testbed.Must(jobs.Submit(t.Context(), store, in)); got.ID != old.ID || got.PlanVersion != earlier {
			t.Errorf("the unfinished job %s became %+v", old.ID, got)
		}
		testbed.NoError(t, old.Finish(t.Context(), store, jobs.End{State: jobs.Done}))
		if got := testbed.Must(jobs.Submit(t.Context(), store, in)); got.ID == old.ID || got.PlanVersion != later {
			t.Errorf("the finished job %s became %+v", old.ID, got)
		}
	}
}

func TestTheFirstEndStandsUntilTheJobIsSubmittedAgain(t *testing.T) {
	store, job := submitted(t)
	ctx := t.Context()
	testbed.NoError(t, job.Finish(ctx, store, jobs.End{State: jobs.Cancelled}))
	testbed.NoError(t, job.Finish(ctx, store, jobs.End{State: jobs.Done}))
	ended := testbed.Must(jobs.List(ctx, store, true))
	if end := testbed.Must(job.End(ctx, store)); end.State != jobs.Cancelled || !slices.Equal(ended, []string{job.ID}) {
		t.Errorf("%+v, and the ended jobs are %v", end, ended)
	}
	testbed.Must(jobs.Submit(ctx, store, input("ab")))
	if open := testbed.Must(jobs.List(ctx, store, false)); !slices.Equal(open, []string{job.ID}) {
		t.Errorf("the open jobs are %v", open)
	}
}

func TestAnAlteredRecordIsNeverActedOn(t *testing.T) {
	store, job := submitted(t)
	path := filepath.Join(store.Location(), "jobs", job.ID+".json")
	whole := testbed.Must(os.ReadFile(path))
	for i := range whole {
		altered := bytes.Clone(whole)
		altered[i] ^= 1
		for _, text := range [][]byte{altered, whole[:i]} {
			testbed.NoError(t, os.WriteFile(path, text, 0o600))
			if got, err := jobs.Load(t.Context(), store, job.ID); err == nil {
				t.Fatalf("%s was read as %+v", text, got)
			}
		}
	}
	testbed.NoError(t, os.WriteFile(filepath.Join(store.Location(), "jobs", "other.json"), whole, 0o600))
	if _, err := jobs.Load(t.Context(), store, "other"); err == nil {
		t.Error("a record was read under another id")
	}
}

// reopening submits the job again as soon as one of its blocks is deleted.
type reopening struct {
	objstore.Store
	once func() error
}

func (r reopening) Delete(ctx context.Context, key string) error {
	return errors.Join(r.once(), r.Store.Delete(ctx, key))
}

func TestCollectStopsWhenTheJobIsSubmittedAgain(t *testing.T) {
	store, job := submitted(t)
	ctx := t.Context()
	for i := range 100 {
		testbed.NoError(t, store.Put(ctx, fmt.Sprintf("blocks/%s/sweep/%d", job.ID, i), strings.NewReader("x"), 1))
	}
	if deleted := testbed.Must(job.Collect(ctx, store)); deleted != 0 {
		t.Errorf("an open job lost %d blocks", deleted)
	}
	testbed.NoError(t, job.Finish(ctx, store, jobs.End{State: jobs.Done}))
	deleted := testbed.Must(job.Collect(ctx, reopening{store, sync.OnceValue(func() error {
		_, err := jobs.Submit(ctx, store, input("ab"))
		return err
	})}))
	if deleted == 0 || deleted >= 100 || !testbed.Must(store.Exists(ctx, "blocks/"+job.ID+"/input/x")) {
		t.Errorf("%d blocks were deleted", deleted)
	}
}

func openQueue(t *testing.T) *jobs.Queue {
	conn, stop, err := natsconn.InProcess(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(stop)
	store := testbed.Must(objstore.OpenDir(t.TempDir()))
	return testbed.Must(jobs.OpenQueue(t.Context(), conn, store, jobs.QueueConfig{PlanVersion: 2, Lease: time.Hour}))
}

func TestTheQueueHoldsEachTaskOnce(t *testing.T) {
	q, ctx := openQueue(t), t.Context()
	first, other := task.Task{Output: "a *.>/1"}, task.Task{Output: "a *.>/1", Lineage: []byte("{}")}
	for _, each := range []task.Task{first, first, other} {
		testbed.NoError(t, q.Publish(ctx, "kept", each))
		testbed.NoError(t, q.Publish(ctx, "withdrawn", each))
	}
	testbed.NoError(t, q.Withdraw(ctx, "withdrawn"))
	running := testbed.Must(q.Take(ctx))
	testbed.NoError(t, q.Publish(ctx, "kept", first))
	testbed.NoError(t, q.Publish(ctx, "kept", task.Task{Output: "last"}))
	second, third := testbed.Must(q.Take(ctx)), testbed.Must(q.Take(ctx))
	if running.Job != "kept" || len(running.Task.Lineage) != 0 || string(second.Task.Lineage) != "{}" || third.Task.Output != "last" {
		t.Errorf("took %+v, %+v and %+v", running.Task, second.Task, third.Task)
	}
	testbed.NoError(t, running.Settle(ctx, jobs.Report{}))
	testbed.NoError(t, q.Publish(ctx, "kept", first))
	if again := testbed.Must(q.Take(ctx)); again.Task.Output != first.Output || again.Abandoned != 0 {
		t.Errorf("a settled task came back as %+v", again)
	}
}

func TestATaskThatCannotBeQueuedIsRefused(t *testing.T) {
	q := openQueue(t)
	for _, args := range []string{"not JSON", `"` + strings.Repeat("x", 2<<20) + `"`} {
		if err := q.Publish(t.Context(), "job", task.Task{Args: []byte(args)}); !errors.As(err, new(*task.RefusedError)) {
			t.Errorf("%.10s: %v", args, err)
		}
	}
}
