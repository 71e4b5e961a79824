package jobs

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Ensure makes the stream and its consumer if the server has lost them.
func (q *Queue) Ensure(ctx context.Context) error {
	if err := q.ask(ctx, q.ensureStream); err != nil {
		return fmt.Errorf("making the task stream: %w", err)
	}
	if err := q.ask(ctx, q.ensureConsumer); err != nil {
		return fmt.Errorf("making the task consumer: %w", err)
	}
	return nil
}

func (q *Queue) ensureConsumer(ctx context.Context) error {
	_, err := q.js.CreateOrUpdateConsumer(ctx, q.stream, jetstream.ConsumerConfig{
		Durable:       q.version(),
		FilterSubject: q.subject("task", ">"),
		AckPolicy:     jetstream.AckExplicitPolicy,
		AckWait:       q.config.Lease,
		// The defaults would cap a fleet's running tasks and its idle slots.
		MaxAckPending: -1,
		MaxWaiting:    1 << 16,
	})
	return err
}

// noLeader is JetStream's code for a cluster that is holding an election.
const noLeader jetstream.ErrorCode = 10008

func (q *Queue) ensureStream(ctx context.Context) error {
	stream, err := q.js.Stream(ctx, q.stream)
	if err == nil && stream.CachedInfo().Config.Replicas < q.config.Replicas {
		config := stream.CachedInfo().Config
		config.Replicas = q.config.Replicas
		_, err = q.js.UpdateStream(ctx, config)
	}
	if !errors.Is(err, jetstream.ErrStreamNotFound) {
		return err
	}
	for config := range q.streamConfigs() {
		_, err = q.js.CreateStream(ctx, config)
		if errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
			return nil
		}
		if refusal, refused := errors.AsType[*jetstream.APIError](err); !refused || refusal.ErrorCode == noLeader {
			break
		}
	}
	return err
}

// streamConfigs gives the streams that would do, best first. A server may have no
// memory store, and an account may bound a stream's size, which it sets aside.
// The largest has room for the tasks of some thousands of slots.
func (q *Queue) streamConfigs() iter.Seq[jetstream.StreamConfig] {
	config := jetstream.StreamConfig{
		Name:                 q.stream,
		Subjects:             []string{q.stream + ".task.>"},
		Retention:            jetstream.WorkQueuePolicy,
		MaxMsgsPerSubject:    1,
		Discard:              jetstream.DiscardNew,
		DiscardNewPerSubject: true,
	}
	replicas := []int{max(1, q.config.Replicas)}
	if q.config.Replicas == 0 && q.conn.ConnectedClusterName() != "" {
		replicas = []int{3, 2, 1}
	}
	return func(yield func(jetstream.StreamConfig) bool) {
		for _, config.Replicas = range replicas {
			for _, config.MaxBytes = range []int64{64 << 20, 16 << 20, 4 << 20, 1 << 20} {
				for _, config.Storage = range []jetstream.StorageType{jetstream.MemoryStorage, jetstream.FileStorage} {
					if !yield(config) {
						return
					}
				}
			}
		}
	}
}

// maxUnanswered is longer than a NATS cluster usually takes to elect a new leader for the stream.
const maxUnanswered = 10 * time.Second

// changeServerIfUnanswered is called with the result of each publish and pull. A server of a cluster
// can stay up and yet have no route to the stream's leader. So if nothing has answered for longer
// than an election takes, the connection moves to the next server.
func (q *Queue) changeServerIfUnanswered(err error) {
	if !errors.Is(err, nats.ErrNoResponders) && !errors.Is(err, jetstream.ErrNoStreamResponse) {
		q.unansweredSince.Store(nil)
		return
	}
	q.unansweredSince.CompareAndSwap(nil, new(time.Now()))
	since := q.unansweredSince.Load()
	if since == nil || time.Since(*since) < maxUnanswered || q.conn.ConnectedClusterName() == "" {
		return
	}
	// Of several slots, only one reconnects.
	if q.unansweredSince.CompareAndSwap(since, nil) {
		_ = q.conn.ForceReconnect() // It fails only on a closed connection, which the next request reports.
	}
}
