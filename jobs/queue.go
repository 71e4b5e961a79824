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
}

// A Queue hands out the tasks of one store's jobs, for one plan version. It
// holds nothing that a coordinator cannot publish again.
//
// Each task has a subject of its own, and the stream keeps one message a
// subject, so publishing a task that is waiting or running does nothing. Each
// plan version has its own subjects and consumer, so a worker never receives a
// task of a version that it does not know.
type Queue struct {
	conn     *nats.Conn
	js       jetstream.JetStream
	stream   string
	config   QueueConfig
	consumer atomic.Pointer[jetstream.Consumer]
}

// OpenQueue returns the queue of a store, and makes it if need be.
func OpenQueue(ctx context.Context, conn *nats.Conn, store objstore.Store, config QueueConfig) (*Queue, error) {
	js, err := jetstream.New(conn)
	if err != nil {
		return nil, err
	}
	config.Lease = cmp.Or(config.Lease, DefaultLease)
	q := &Queue{conn: conn, js: js, stream: StreamName(store.Location()), config: config}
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
// version, or one of release 1, which they start again from its input blocks.
func (q *Queue) Carries(j Job) bool {
	return j.PlanVersion == q.PlanVersion() || !j.Sealed && j.PlanVersion == 1
}

// Ensure makes the stream and its consumer if the server has lost them.
func (q *Queue) Ensure(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if err := q.ensureStream(ctx); err != nil {
		return fmt.Errorf("making the task stream: %w", err)
	}
	consumer, err := q.js.CreateOrUpdateConsumer(ctx, q.stream, jetstream.ConsumerConfig{
		Durable:       q.version(),
		FilterSubject: q.subject("task", ">"),
		AckPolicy:     jetstream.AckExplicitPolicy,
		AckWait:       q.config.Lease,
		// The defaults would cap a fleet's running tasks and its idle slots.
		MaxAckPending: -1,
		MaxWaiting:    1 << 16,
	})
	if err != nil {
		return fmt.Errorf("making the task consumer: %w", err)
	}
	q.consumer.Store(&consumer)
	return nil
}

func (q *Queue) ensureStream(ctx context.Context) error {
	config := jetstream.StreamConfig{
		Name:                 q.stream,
		Subjects:             []string{q.stream + ".task.>"},
		Retention:            jetstream.WorkQueuePolicy,
		Storage:              jetstream.MemoryStorage,
		MaxMsgsPerSubject:    1,
		Discard:              jetstream.DiscardNew,
		DiscardNewPerSubject: true,
		Replicas:             q.config.Replicas,
	}
	stream, err := q.js.Stream(ctx, q.stream)
	if err == nil && stream.CachedInfo().Config.Replicas < config.Replicas {
		_, err = q.js.UpdateStream(ctx, config)
	}
	if !errors.Is(err, jetstream.ErrStreamNotFound) {
		return err
	}
	if config.Replicas == 0 && q.conn.ConnectedClusterName() != "" {
		config.Replicas = 3
	}
	for ; ; config.Replicas-- {
		_, err = q.js.CreateStream(ctx, config)
		if errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
			return nil
		}
		if _, refused := errors.AsType[*jetstream.APIError](err); !refused || q.config.Replicas != 0 || config.Replicas <= 1 {
			return err
		}
	}
}

type message struct {
	Job  string    `json:"job"`
	Task task.Task `json:"task"`
}

// Publish queues a task, unless it is waiting or running. A task that no retry
// could queue gives a *task.RefusedError.
func (q *Queue) Publish(ctx context.Context, job string, t task.Task) error {
	data, err := json.Marshal(message{job, t})
	if err == nil {
		ctx, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		msg := nats.NewMsg(q.subject("task", job, token(t.Output+string(t.Lineage))))
		msg.Data = data
		propagation.TraceContext{}.Inject(ctx, headers(msg.Header))
		_, err = q.js.PublishMsg(ctx, msg)
	}
	if data == nil || errors.Is(err, nats.ErrMaxPayload) {
		return &task.RefusedError{Cause: fmt.Sprintf("task %s cannot be queued: %v", t.Output, err)}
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
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	stream, err := q.js.Stream(ctx, q.stream)
	if err != nil {
		return err
	}
	return stream.Purge(ctx, jetstream.WithPurgeSubject(q.subject("task", job, "*")))
}

// A Lease is a task that a worker has taken. It passes to another worker unless
// it is renewed every few seconds.
type Lease struct {
	Job  string
	Task task.Task
	// Abandoned counts the workers that took the task and gave no report.
	Abandoned int

	queue *Queue
	msg   jetstream.Msg
}

// Take waits for one task. It fetches none ahead, so that a busy worker never
// holds a task that an idle one could run.
func (q *Queue) Take(ctx context.Context) (*Lease, error) {
	for ctx.Err() == nil {
		pull, cancel := context.WithTimeout(ctx, patience)
		msg, err := (*q.consumer.Load()).Next(jetstream.FetchContext(pull))
		cancel()
		switch {
		case err == nil:
			return q.lease(msg)
		case ctx.Err() == nil && !errors.Is(err, nats.ErrTimeout) && !errors.Is(err, context.DeadlineExceeded):
			return nil, err
		}
	}
	return nil, ctx.Err()
}

func (q *Queue) lease(msg jetstream.Msg) (*Lease, error) {
	var m message
	if err := json.Unmarshal(msg.Data(), &m); err != nil {
		return nil, errors.Join(fmt.Errorf("dropping a malformed task: %w", err), msg.Term())
	}
	meta, err := msg.Metadata()
	if err != nil {
		return nil, err
	}
	return &Lease{Job: m.Job, Task: m.Task, Abandoned: int(meta.NumDelivered) - 1, queue: q, msg: msg}, nil
}

// Trace returns ctx with the span that published the task.
func (l *Lease) Trace(ctx context.Context) context.Context {
	return propagation.TraceContext{}.Extract(ctx, headers(l.msg.Headers()))
}

// Renew keeps the task for a while longer.
func (l *Lease) Renew() error { return l.msg.InProgress() }

// Return hands the task back for another worker to take. The moment's delay lets
// this one's idle slots stop asking.
func (l *Lease) Return() error {
	return errors.Join(l.msg.NakWithDelay(100*time.Millisecond), l.queue.conn.FlushTimeout(time.Second))
}

// Settle takes the task off the queue and tells the coordinators how it went.
// The order matters: a coordinator may answer by publishing the task again,
// which does nothing while it is still queued.
func (l *Lease) Settle(ctx context.Context, r Report) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	err := l.msg.DoubleAck(ctx)
	return errors.Join(err, send(l.queue.conn, l.queue.subject("report", l.Job), r))
}
