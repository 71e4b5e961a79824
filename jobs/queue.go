package jobs

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.opentelemetry.io/otel/propagation"

	"github.com/reachlabel/reachlabel/internal/natsconn/permit"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/task"
)

const (
	// DefaultLease leaves a dead worker's task time to move on within 30 seconds.
	DefaultLease = 15 * time.Second
	// patience bounds every request, so that a lost one is soon made again.
	patience = 5 * time.Second
)

// QueueConfig describes a queue. Only PlanVersion is required.
type QueueConfig struct {
	PlanVersion int
	// Replicas is how many servers hold the queue; 0 means up to three.
	Replicas int
	// Lease is how long a silent worker keeps a task.
	Lease time.Duration
	// Domain names the JetStream that holds the queue, where a leaf node leads to it.
	Domain string
}

// A Queue hands out the tasks of one store's jobs, for one plan version. It
// holds nothing that a coordinator cannot publish again.
//
// Each task has a subject of its own, and the stream keeps one message a
// subject, so publishing a task that is waiting or running does nothing. Each
// plan version has its own subjects and consumer, so a worker never receives a
// task of a version that it does not know.
type Queue struct {
	conn    *nats.Conn
	js      jetstream.JetStream
	denials *permit.Watcher
	stream  string
	config  QueueConfig
	// unansweredSince is when the current run of requests that no server answered began, or nil.
	unansweredSince atomic.Pointer[time.Time]
}

// OpenQueue returns the queue of a store, and makes it if need be.
func OpenQueue(ctx context.Context, conn *nats.Conn, store objstore.Store, config QueueConfig) (*Queue, error) {
	js, err := jetstream.NewWithAPIPrefix(conn, permit.API(config.Domain))
	if err != nil {
		return nil, err
	}
	config.Lease = cmp.Or(config.Lease, DefaultLease)
	q := &Queue{conn: conn, js: js, denials: permit.Watch(conn), stream: StreamName(store.Location()), config: config}
	if err := q.Ensure(ctx); err != nil {
		return nil, err
	}
	return q, nil
}

// StreamName names the JetStream stream of the store at a location.
func StreamName(location string) string { return "reachlabel-" + token(location) }

// Pulse is how often leases are renewed and lost work is looked for.
func (q *Queue) Pulse() time.Duration { return q.config.Lease / 5 }

// token makes any text safe in a subject.
func token(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:12])
}

func (q *Queue) subject(kind string, rest ...string) string {
	return strings.Join(append([]string{q.stream, kind, q.version()}, rest...), ".")
}

func (q *Queue) version() string { return fmt.Sprintf("v%d", q.config.PlanVersion) }

// PlanVersion is the version of the tasks that the queue carries.
func (q *Queue) PlanVersion() int { return q.config.PlanVersion }

// Carries reports whether the queue's workers can run a job: one of their own plan
// version, or one of an earlier release, which they start again from its inputs.
func (q *Queue) Carries(j Job) bool {
	return j.PlanVersion == q.PlanVersion() || j.isOfReleaseBefore(q.PlanVersion())
}

// Guard is context.WithCancelCause, but the context also ends when NATS denies the
// connection a subject. The cause then names it, and is fs.ErrPermission.
func (q *Queue) Guard(ctx context.Context) (context.Context, context.CancelCauseFunc) {
	return q.denials.Guard(ctx)
}

// ask bounds some requests to the server.
func (q *Queue) ask(ctx context.Context, requests func(context.Context) error) error {
	guarded, release := q.Guard(ctx)
	defer release(nil)
	ctx, cancel := context.WithTimeout(guarded, patience)
	defer cancel()
	return permit.Explain(guarded, requests(ctx))
}

type message struct {
	Job  string    `json:"job"`
	Task task.Task `json:"task"`
	// Abandoned is the count that the task had when it was last handed back.
	Abandoned int `json:"abandoned,omitempty"`
}

// Publish queues a task, unless it is waiting or running. A task that no retry
// could queue gives a *task.RefusedError.
func (q *Queue) Publish(ctx context.Context, job string, t task.Task) error {
	return q.publish(ctx, message{Job: job, Task: t})
}

func (q *Queue) publish(ctx context.Context, m message) error {
	data, err := json.Marshal(m)
	if err == nil {
		msg := nats.NewMsg(q.subject("task", m.Job, token(m.Task.Output+string(m.Task.Lineage))))
		msg.Data = data
		propagation.TraceContext{}.Inject(ctx, headers(msg.Header))
		err = q.ask(ctx, func(ctx context.Context) error {
			_, err := q.js.PublishMsg(ctx, msg)
			return err
		})
		q.changeServerIfUnanswered(err)
	}
	if data == nil || errors.Is(err, nats.ErrMaxPayload) {
		return &task.RefusedError{Cause: fmt.Sprintf("task %s cannot be queued: %v", m.Task.Output, err)}
	}
	// The server has one code for every reason not to store a message.
	if api, ok := errors.AsType[*jetstream.APIError](err); ok && strings.Contains(api.Description, "maximum messages per subject") {
		return nil
	}
	return err
}

// headers carries trace context. NATS, unlike HTTP, keeps the case of names.
type headers nats.Header

func (h headers) Get(name string) string { return nats.Header(h).Get(name) }
func (h headers) Set(name, value string) { nats.Header(h).Set(name, value) }
func (h headers) Keys() []string         { return slices.Collect(maps.Keys(h)) }

// Withdraw drops the tasks of a job from the queue.
func (q *Queue) Withdraw(ctx context.Context, job string) error {
	return q.ask(ctx, func(ctx context.Context) error {
		stream, err := q.js.Stream(ctx, q.stream)
		if err != nil {
			return err
		}
		return stream.Purge(ctx, jetstream.WithPurgeSubject(q.subject("task", job, "*")))
	})
}
