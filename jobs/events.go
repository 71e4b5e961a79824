package jobs

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/nats-io/nats.go"
)

// heartbeatEvery is how often a worker announces itself unasked.
const heartbeatEvery = 2 * time.Second

// Outcome is the result of one attempt at a task.
type Outcome string

// The outcomes of a task.
const (
	// TaskDone means that the worker stored the output.
	TaskDone Outcome = "done"
	// TaskSkipped means that the output was already there.
	TaskSkipped Outcome = "skipped"
	// TaskDelayed means that the store was unavailable, through no fault of the task.
	TaskDelayed Outcome = "delayed"
	// TaskReturned means that the worker stopped, or is unfit, and queued the task again.
	TaskReturned Outcome = "returned"
	// TaskDamaged means that the task read a missing or altered block.
	TaskDamaged Outcome = "damaged"
	// TaskRefused means that the job's input or options are at fault.
	TaskRefused Outcome = "refused"
	// TaskTooLarge means that the task needs more memory than this worker has.
	TaskTooLarge Outcome = "too-large"
	// TaskFailed is any other error, or a panic.
	TaskFailed Outcome = "failed"
)

// A Report tells of one attempt at a task. Reports may be lost: they only spare
// a coordinator the wait for its next look at the store.
type Report struct {
	Output  string  `json:"output"`
	Kind    string  `json:"kind"`
	Outcome Outcome `json:"outcome"`
	Cause   string  `json:"cause,omitempty"`
	// Damaged names the block at fault, for TaskDamaged.
	Damaged string `json:"damaged,omitempty"`
	// Seal tells the task from others with the same output, and Digest stands for
	// the content of that output, which has Size bytes.
	Seal   string `json:"seal,omitempty"`
	Digest uint64 `json:"digest,omitempty,string"`
	Size   int64  `json:"size,omitempty"`
	// Abandoned counts the workers that took the task before, and gave no report.
	Abandoned int `json:"abandoned,omitempty"`

	Worker       string    `json:"worker"`
	Slot         int       `json:"slot"`
	Start        time.Time `json:"start"`
	End          time.Time `json:"end"`
	BytesRead    int64     `json:"bytes_read"`
	BytesWritten int64     `json:"bytes_written"`
	Requests     int64     `json:"requests"`
	// Writes counts those of the requests that put or list, which cost more.
	Writes int64 `json:"writes,omitempty"`
	// Waited is the time spent waiting for the store or for shared blocks. Rounds counts
	// the waits, apart from those for shared blocks.
	Waited time.Duration `json:"waited_ns,omitempty"`
	Rounds int           `json:"rounds,omitempty"`
	// Queued is the time spent waiting for memory that other tasks held.
	Queued time.Duration `json:"queued_ns,omitempty"`
	// Shared names the blocks that the task used whole, which a worker fetches once.
	// SharedBytes and SharedRequests are the parts of BytesRead and Requests that fetched them.
	Shared         string `json:"shared,omitempty"`
	SharedBytes    int64  `json:"shared_bytes,omitempty"`
	SharedRequests int64  `json:"shared_requests,omitempty"`
}

// A Heartbeat says that a worker is alive.
type Heartbeat struct {
	Worker string `json:"worker"`
	Slots  int    `json:"slots"`
	// Memory is the most that the worker lets a task have; 0 means no limit.
	Memory int64 `json:"memory"`
	// Trouble says why the worker is taking no tasks, if it is not.
	Trouble string `json:"trouble,omitempty"`
	// Strain says why the worker is slow, if it is short of memory or thrashing.
	Strain string `json:"strain,omitempty"`
	// Leaving is set in the last one of a worker that is stopping.
	Leaving bool `json:"leaving,omitempty"`
}

// A Change says that a job was submitted, has a new block for workers to share, or has
// failed or been cancelled. It only spares the listener a wait, so it may be lost.
type Change struct {
	Job     string `json:"job"`
	Stopped bool   `json:"stopped"`
	// Shared names that block, and Lineage is as in a task that opens it.
	Shared  string `json:"shared,omitempty"`
	Lineage string `json:"lineage,omitempty"`
}

// Tell announces a change.
func (q *Queue) Tell(c Change) error {
	return errors.Join(send(q.conn, q.subject("change"), c), q.conn.FlushTimeout(patience))
}

// Report sends a report to a job's coordinators.
func (q *Queue) Report(job string, r Report) error { return send(q.conn, q.subject("report", job), r) }

// Changes delivers changes until the context is done.
func (q *Queue) Changes(ctx context.Context) (<-chan Change, error) {
	return receive[Change](ctx, q.conn, q.subject("change"))
}

// Announce sends a heartbeat every few seconds, and whenever a coordinator
// starts to watch, until the context is done. One that is Leaving is sent once.
func (q *Queue) Announce(ctx context.Context, h Heartbeat) error {
	if h.Leaving {
		return errors.Join(send(q.conn, q.subject("heartbeat"), h), q.conn.FlushTimeout(parting))
	}
	return q.AnnounceFunc(ctx, func() Heartbeat { return h })
}

// AnnounceFunc is Announce for a worker that is not leaving. It calls next for each heartbeat.
func (q *Queue) AnnounceFunc(ctx context.Context, next func() Heartbeat) error {
	calls := make(chan *nats.Msg, 64)
	sub, err := q.conn.ChanSubscribe(q.subject("call"), calls)
	if err != nil {
		return err
	}
	defer unsubscribe(sub)
	tick := time.NewTicker(heartbeatEvery)
	defer tick.Stop()
	for {
		_ = send(q.conn, q.subject("heartbeat"), next()) // The next one makes up for a loss.
		select {
		case <-ctx.Done():
			return nil
		case <-calls:
		case <-tick.C:
		}
	}
}

// Watch delivers a job's reports and the fleet's heartbeats until the context
// is done.
func (q *Queue) Watch(ctx context.Context, job string) (<-chan Report, <-chan Heartbeat, error) {
	reports, err := receive[Report](ctx, q.conn, q.subject("report", job))
	if err != nil {
		return nil, nil, err
	}
	heartbeats, err := receive[Heartbeat](ctx, q.conn, q.subject("heartbeat"))
	if err != nil {
		return nil, nil, err
	}
	return reports, heartbeats, q.conn.Publish(q.subject("call"), nil)
}

type event interface{ Report | Heartbeat | Change }

func send[T event](conn *nats.Conn, subject string, e T) error {
	data, err := json.Marshal(e)
	if err != nil {
		return err
	}
	return conn.Publish(subject, data)
}

func receive[T event](ctx context.Context, conn *nats.Conn, subject string) (<-chan T, error) {
	events := make(chan T)
	sub, err := conn.Subscribe(subject, func(msg *nats.Msg) {
		var e T
		if json.Unmarshal(msg.Data, &e) != nil {
			return
		}
		select {
		case events <- e:
		case <-ctx.Done():
		}
	})
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { unsubscribe(sub) })
	return events, nil
}

// unsubscribe fails only on a closed connection, which has no subscriptions.
func unsubscribe(sub *nats.Subscription) { _ = sub.Unsubscribe() }
