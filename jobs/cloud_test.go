package jobs_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/task"
)

func connect(t *testing.T, nodes int, config string) *nats.Conn {
	servers, _ := testbed.ConfiguredNATS(t, nodes, config)
	conn := testbed.Must(nats.Connect(servers[0].URL, nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {})))
	t.Cleanup(conn.Close)
	return conn
}

// passATask opens the queue, and publishes, takes and settles one task. It returns the stream that it used.
func passATask(ctx context.Context, conn *nats.Conn, store objstore.Store) (none jetstream.StreamConfig, err error) {
	q, err := jobs.OpenQueue(ctx, conn, store, jobs.QueueConfig{PlanVersion: 2})
	if err != nil {
		return none, err
	}
	if err := q.Publish(ctx, "job", task.Task{Output: "one"}); err != nil {
		return none, err
	}
	lease, err := q.Take(ctx)
	if err != nil {
		return none, err
	}
	if err := lease.Settle(ctx, jobs.Report{}); err != nil {
		return none, err
	}
	stream, err := testbed.Must(jetstream.New(conn)).Stream(ctx, jobs.StreamName(store.Location()))
	if err != nil {
		return none, err
	}
	return stream.CachedInfo().Config, nil
}

func TestTheQueueFitsServersAsTheyAreDeployed(t *testing.T) {
	account := func(limits string) string {
		return "accounts: {A: {users: [{user: a}], jetstream: {" + limits + "}}}\nno_auth_user: a"
	}
	for name, c := range map[string]struct {
		nodes   int
		config  string
		storage jetstream.StorageType
	}{
		"plain":            {1, "", jetstream.MemoryStorage},
		"Helm":             {1, "jetstream: {max_memory_store: 0, max_file_store: 10Gi}", jetstream.FileStorage},
		"Helm, three":      {3, "jetstream: {max_memory_store: 0, max_file_store: 10Gi}", jetstream.FileStorage},
		"hosted":           {1, account("max_mem: 0, max_file: 5Gi, max_bytes_required: true, max_ack_pending: 1000"), jetstream.FileStorage},
		"hosted and small": {1, account("max_mem: 0, max_file: 10Mi, disk_max_stream_bytes: 5Mi, max_bytes_required: true"), jetstream.FileStorage},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			conn, store, ctx := connect(t, c.nodes, c.config), testbed.Must(objstore.OpenDir(t.TempDir())), t.Context()
			var made jetstream.StreamConfig
			// A new cluster fails requests until it has its leaders and routes, so try again as a worker does.
			if !testbed.Await(t, "a task to pass through the queue", func() bool {
				var err error
				if made, err = passATask(ctx, conn, store); c.nodes == 1 {
					testbed.NoError(t, err)
				}
				return err == nil
			}) {
				return
			}
			if made.Storage != c.storage || made.Replicas != c.nodes || made.MaxBytes <= 0 {
				t.Errorf("the stream is %+v", made)
			}
		})
	}
}

func TestADeniedSubjectIsNamed(t *testing.T) {
	for denied, want := range map[string]string{
		`publish: {deny: "$JS.API.STREAM.CREATE.*"}`: "publish on $JS.API.STREAM.CREATE.reachlabel-",
		`subscribe: {deny: "_INBOX.>"}`:              "subscribe on _INBOX.",
		`publish: {deny: "*.task.>"}`:                ".task.v2.job.",
	} {
		conn := connect(t, 1, "authorization: {users: [{user: a, permissions: {"+denied+"}}]}\nno_auth_user: a")
		q, err := jobs.OpenQueue(t.Context(), conn, testbed.Must(objstore.OpenDir(t.TempDir())), jobs.QueueConfig{PlanVersion: 2})
		if err == nil {
			err = q.Publish(t.Context(), "job", task.Task{})
		}
		if !errors.Is(err, fs.ErrPermission) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", denied, err)
		}
	}
}

func TestAReturnedTaskIsNotAbandoned(t *testing.T) {
	q, ctx := openQueue(t), t.Context()
	testbed.NoError(t, q.Publish(ctx, "job", task.Task{Output: "one"}))
	for i := range 10 {
		lease := testbed.Must(q.Take(ctx))
		if lease.Abandoned != 0 {
			t.Fatalf("after %d returns: %+v", i, lease)
		}
		testbed.NoError(t, lease.Return())
	}
}

func TestOnlyAnExpiredLeaseCountsAsAbandoned(t *testing.T) {
	conn, ctx := connect(t, 1, ""), t.Context()
	open := func(lease time.Duration) (*jobs.Queue, jetstream.Consumer) {
		store := testbed.Must(objstore.OpenDir(t.TempDir()))
		q := testbed.Must(jobs.OpenQueue(ctx, conn, store, jobs.QueueConfig{PlanVersion: 2, Lease: lease}))
		testbed.NoError(t, q.Publish(ctx, "job", task.Task{Output: "one"}))
		return q, testbed.Must(testbed.Must(jetstream.New(conn)).Consumer(ctx, jobs.StreamName(store.Location()), "v2"))
	}

	// Nak stands in for a failed delivery: in both cases the server sends the message again at once.
	q, consumer := open(time.Hour)
	testbed.NoError(t, testbed.Must(consumer.Next()).Nak())
	if lease := testbed.Must(q.Take(ctx)); lease.Abandoned != 0 {
		t.Errorf("a task that was sent again at once was abandoned %d times", lease.Abandoned)
	}

	q, _ = open(100 * time.Millisecond)
	for expired := range 3 {
		if lease := testbed.Must(q.Take(ctx)); lease.Abandoned != expired {
			t.Errorf("after %d leases had expired, the task was abandoned %d times", expired, lease.Abandoned)
		}
	}
}

// The lease is an hour, so a task that is lost on its way hangs the test.
func TestAWorkerThatStopsAskingLosesNoTask(t *testing.T) {
	q, ctx := openQueue(t), t.Context()
	for i := range 300 {
		testbed.NoError(t, q.Publish(ctx, "job", task.Task{Output: "one"}))
		stopping, stop := context.WithTimeout(ctx, time.Duration(i)*time.Microsecond)
		lease, err := q.Take(stopping)
		stop()
		if err != nil {
			lease = testbed.Must(q.Take(ctx))
		}
		testbed.NoError(t, lease.Settle(ctx, jobs.Report{}))
	}
}

// listing counts the requests that S3 would take for the lists.
type listing struct {
	objstore.Store
	pages int
}

func (l *listing) List(ctx context.Context, folder string) ([]string, error) {
	keys, err := l.Store.List(ctx, folder)
	l.pages += 1 + len(keys)/1000
	return keys, err
}

func TestLookingForJobsCostsNoMoreAfterManyHaveEnded(t *testing.T) {
	store, job := submitted(t)
	ctx := t.Context()
	testbed.NoError(t, job.Finish(ctx, store, jobs.End{State: jobs.Done}))
	cost := func() int {
		counted := &listing{Store: store}
		finder := jobs.Finder{Store: counted}
		for range 2000 {
			if ids := testbed.Must(finder.Find(ctx)); len(ids) > 0 {
				t.Fatalf("found %v", ids)
			}
		}
		return counted.pages
	}
	few := cost()
	for i := range 4000 {
		testbed.NoError(t, store.Put(ctx, fmt.Sprintf("jobs/%d.%s", i/2, []string{"json", "end"}[i%2]), strings.NewReader(""), 0))
	}
	if many := cost(); many > few {
		t.Errorf("%d requests after one job, and %d after 2,000", few, many)
	}
}

func TestAJobWithNoMarkIsFoundUntilItEnds(t *testing.T) {
	store, marked := submitted(t)
	ctx, finder := t.Context(), jobs.Finder{Store: store}
	found := func(job jobs.Job) bool { return slices.Contains(testbed.Must(finder.Find(ctx)), job.ID) }
	if !found(marked) {
		t.Error("a job was not found at once")
	}
	old := testbed.Must(jobs.Submit(ctx, store, input("release 1")))
	testbed.NoError(t, store.Delete(ctx, "open/"+old.ID))
	testbed.Await(t, "a full listing", func() bool { return found(old) })
	if !found(old) {
		t.Error("it was lost again")
	}
	testbed.NoError(t, errors.Join(old.Finish(ctx, store, jobs.End{State: jobs.Done}), marked.Finish(ctx, store, jobs.End{State: jobs.Done})))
	if found(old) || found(marked) {
		t.Error("a job that has ended was found")
	}
}

func TestTheQueueLeavesAServerThatCannotReachTheStream(t *testing.T) {
	testbed.Long(t)
	cluster, ctx := testbed.StartNATS(t, 3), t.Context()
	// This fourth server passes on JetStream's other requests, but none that carries a task.
	address, file := testbed.Address(), filepath.Join(t.TempDir(), "cut-off.conf")
	testbed.NoError(t, os.WriteFile(file, fmt.Appendf(nil, `listen: %q
		cluster: {name: test, listen: %q, routes: [%q], permissions: {export: {deny: ["*.task.>", "$JS.API.CONSUMER.MSG.NEXT.>"]}}}`,
		address, testbed.Address(), cluster[0].Route), 0o600))
	testbed.StartTool(t, "nats-server", "--config", file)

	store := testbed.Must(objstore.OpenDir(t.TempDir()))
	open := func() (q *jobs.Queue) {
		conn := testbed.Must(nats.Connect(address, nats.RetryOnFailedConnect(true), nats.MaxReconnects(-1), nats.ReconnectWait(50*time.Millisecond)))
		t.Cleanup(conn.Close)
		testbed.Await(t, "the queue", func() bool {
			var err error
			q, err = jobs.OpenQueue(ctx, conn, store, jobs.QueueConfig{PlanVersion: 2})
			return err == nil
		})
		return q
	}
	coordinator, worker := open(), open()
	publish := func() error { return coordinator.Publish(ctx, "job", task.Task{Output: "one"}) }
	if err := errors.Join(coordinator.Ensure(ctx), publish()); !errors.Is(err, jetstream.ErrNoStreamResponse) {
		t.Fatalf("through the server that is cut off: %v", err)
	}
	testbed.Await(t, "the task to be published", func() bool { return publish() == nil })
	testbed.Await(t, "the task to be taken", func() bool {
		lease, err := worker.Take(ctx)
		return err == nil && lease.Task.Output == "one"
	})
}
