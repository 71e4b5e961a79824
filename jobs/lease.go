package jobs

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"go.opentelemetry.io/otel/propagation"

	"github.com/reachlabel/reachlabel/internal/natsconn/permit"
	"github.com/reachlabel/reachlabel/task"
)

// parting bounds the last words of a worker that is stopping.
const parting = time.Second

// A Lease is a task that a worker has taken. It passes to another worker unless
// it is renewed every few seconds.
type Lease struct {
	Job  string
	Task task.Task
	// Abandoned counts the workers that took the task and gave no report.
	Abandoned int

	queue *Queue
	msg   *nats.Msg
}

// Take waits for one task. It fetches none ahead, so that a busy worker never
// holds a task that an idle one could run.
func (q *Queue) Take(ctx context.Context) (*Lease, error) {
	for ctx.Err() == nil {
		msg, err := q.pull(ctx)
		q.changeServerIfUnanswered(err)
		if err != nil {
			return nil, err
		}
		if msg == nil {
			continue
		}
		lease, err := q.lease(msg)
		if err == nil && ctx.Err() != nil {
			return nil, errors.Join(ctx.Err(), lease.Return())
		}
		return lease, err
	}
	return nil, ctx.Err()
}

// pull asks for a task once, and may get none. It speaks to the server itself because
// package jetstream drops a task that is on its way when the context ends, and that
// task would wait out its lease.
func (q *Queue) pull(ctx context.Context) (*nats.Msg, error) {
	answers := make(chan *nats.Msg, 1)
	sub, err := q.conn.ChanSubscribe(q.conn.NewInbox(), answers)
	if err != nil {
		return nil, err
	}
	defer unsubscribe(sub)
	request := fmt.Appendf(nil, `{"batch":1,"expires":%d}`, patience-parting)
	if err := q.conn.PublishRequest(permit.API(q.config.Domain)+"CONSUMER.MSG.NEXT."+q.stream+"."+q.version(), sub.Subject, request); err != nil {
		return nil, err
	}
	select {
	case answer := <-answers:
		return taskOf(answer)
	case <-ctx.Done():
	case <-time.After(patience):
	}
	if sub.Drain() == nil && q.conn.FlushTimeout(parting) == nil && len(answers) > 0 {
		return taskOf(<-answers)
	}
	return nil, nil
}

func taskOf(answer *nats.Msg) (*nats.Msg, error) {
	switch status := answer.Header.Get("Status"); status {
	case "":
		return answer, nil
	case "404", "408":
		return nil, nil
	case "503":
		return nil, nats.ErrNoResponders
	default:
		return nil, fmt.Errorf("asking for a task: %s %s", status, answer.Header.Get("Description"))
	}
}

func (q *Queue) lease(msg *nats.Msg) (*Lease, error) {
	var m message
	if err := json.Unmarshal(msg.Data, &m); err != nil {
		return nil, errors.Join(fmt.Errorf("dropping a malformed task: %w", err), msg.Term())
	}
	meta, err := msg.Metadata()
	if err != nil {
		return nil, err
	}
	return &Lease{Job: m.Job, Task: m.Task, Abandoned: m.Abandoned + q.expiredLeases(meta), queue: q, msg: msg}, nil
}

// expiredLeases counts the earlier deliveries of a message to workers that then fell silent.
//
// JetStream's own count can be one too high. A stopping worker returns a task, the server sends it
// to another slot of that worker, and the slot has just unsubscribed. The server then sends the task
// again at once, and calls that its second delivery. No lease can have expired on so new a message,
// so we do not count it. The limit is half a lease because the server's clock may differ from ours.
func (q *Queue) expiredLeases(meta *nats.MsgMetadata) int {
	if meta.NumDelivered == 2 && time.Since(meta.Timestamp) < q.config.Lease/2 {
		return 0
	}
	return int(meta.NumDelivered) - 1
}

// Trace returns ctx with the span that published the task.
func (l *Lease) Trace(ctx context.Context) context.Context {
	return propagation.TraceContext{}.Extract(ctx, headers(l.msg.Header))
}

// Renew keeps the task for a while longer.
func (l *Lease) Renew() error { return l.msg.InProgress() }

// Return hands the task back for another worker to take.
func (l *Lease) Return() error {
	return l.Settle(context.Background(), Report{Output: l.Task.Output, Kind: l.Task.Kind, Outcome: TaskReturned})
}

// Settle takes the task off the queue and tells the coordinators how it went.
// The order matters: a coordinator may answer by publishing the task again,
// which does nothing while it is still queued.
//
// A task that is returned is queued afresh, since JetStream counts a refused
// message as it does one whose worker died.
func (l *Lease) Settle(ctx context.Context, r Report) error {
	q := l.queue
	if r.Outcome == TaskReturned {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(l.Trace(context.WithoutCancel(ctx)), 2*parting)
		defer cancel()
	}
	err := q.ask(ctx, func(ctx context.Context) error { return l.msg.AckSync(nats.Context(ctx)) })
	err = errors.Join(err, q.Report(l.Job, r))
	if err != nil || r.Outcome != TaskReturned {
		return err
	}
	return q.publish(ctx, message{Job: l.Job, Task: l.Task, Abandoned: l.Abandoned})
}
