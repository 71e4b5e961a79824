package reachlabel

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/reachlabel/reachlabel/internal/natsconn"
	"github.com/reachlabel/reachlabel/internal/storage/retry"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
	"github.com/reachlabel/reachlabel/internal/sysmem"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/scheme"
	"github.com/reachlabel/reachlabel/worker"
)

// ClusterOptions say where a cluster is. The AWS_* environment variables configure S3.
type ClusterOptions struct {
	// Store is s3://BUCKET/PREFIX or a shared directory. It is required, and every process must give
	// the same text.
	Store string
	// NATS is a server's URL, or several with commas between them. Work and
	// Coordinate need it; without it, Encode does the work in this process.
	NATS string
	// These authenticate this process to NATS, and NATS to this process. NATSToken is the token
	// itself, and the others are paths of files.
	NATSCredentials, NATSToken, NATSCA, NATSCert, NATSKey string
	// NATSDomain is the JetStream domain to use, if the server is a leaf node.
	NATSDomain string
	// Replicas is how many servers hold the queue; 0 means up to three.
	Replicas int
	// Lease is how long a worker may be silent before its task goes to another; 0 means 15 seconds.
	Lease time.Duration
	// Patience is how long Connect waits for servers that do not answer. If it is not 0, Connect also
	// waits indefinitely for an expired S3 token to be renewed.
	Patience time.Duration
	// Log receives what the services do, and the faults that they recover from.
	Log *slog.Logger
}

// A Cluster is a store of jobs, and the queue that hands their tasks to workers.
// It is safe for concurrent use.
type Cluster struct {
	store  objstore.Store
	lease  time.Duration
	log    *slog.Logger
	health health
	// These are nil without NATS.
	conn  *nats.Conn
	queue *jobs.Queue
}

// electionTime is how long Connect allows a NATS cluster to elect its leaders.
const electionTime = 30 * time.Second

var errNoNATS = optionsError{errors.New("the cluster has no NATS server")}

// Connect opens the store and the queue, so that a wrong setting shows at once.
func Connect(ctx context.Context, o ClusterOptions) (*Cluster, error) {
	if o.Store == "" {
		return nil, optionsError{errors.New("a cluster needs a store")}
	}
	if err := natsconn.CheckDomain(o.NATSDomain); err != nil {
		return nil, optionsError{err}
	}
	c := &Cluster{lease: cmp.Or(o.Lease, jobs.DefaultLease), log: cmp.Or(o.Log, slog.New(slog.DiscardHandler))}
	unreachable := retry.Policy{
		First: time.Second, Within: o.Patience,
		Curable: func(err error) bool {
			return o.Patience > 0 && (errors.Is(err, objstore.ErrUnavailable) || errors.Is(err, natsconn.ErrUnreachable))
		},
		Waiting: func(err error) { c.log.Warn("waiting to connect", "error", err) },
	}
	expired := retry.Policy{
		First: time.Second, Waiting: unreachable.Waiting,
		Curable: func(err error) bool { return o.Patience > 0 && errors.Is(err, s3conf.ErrLapsed) },
	}
	connect := func() error { return c.connect(ctx, o) }
	// The time for unreachable servers starts again once an expired token has been renewed.
	patiently := func() error { return retry.Do(ctx, connect, unreachable) }
	if err := retry.Do(ctx, patiently, expired); err != nil {
		return nil, err
	}
	return c, nil
}

func (c *Cluster) connect(ctx context.Context, o ClusterOptions) (err error) {
	if c.store, err = objstore.Open(ctx, o.Store); err != nil || o.NATS == "" {
		return err
	}
	config := natsconn.Config{
		URLs: o.NATS, CredentialsFile: o.NATSCredentials, Token: o.NATSToken,
		CAFile: o.NATSCA, CertFile: o.NATSCert, KeyFile: o.NATSKey,
	}
	if c.conn, err = config.Connect(c.log); err != nil {
		return err
	}
	election := retry.Policy{
		First: 250 * time.Millisecond, Within: electionTime,
		Curable: func(err error) bool {
			return !errors.Is(err, natsconn.ErrNoJetStream) && !errors.Is(err, fs.ErrPermission)
		},
	}
	if err = retry.Do(ctx, func() error { return c.openQueue(ctx, o) }, election); err != nil {
		c.conn.Close()
	}
	return err
}

func (c *Cluster) openQueue(ctx context.Context, o ClusterOptions) (err error) {
	config := jobs.QueueConfig{PlanVersion: scheme.PlanVersion, Replicas: o.Replicas, Lease: c.lease, Domain: o.NATSDomain}
	c.queue, err = jobs.OpenQueue(ctx, c.conn, c.store, config)
	return natsconn.ExplainSilence(c.conn, o.NATSDomain, err)
}

// Close closes the connection to NATS. It does not stop any job.
func (c *Cluster) Close() {
	if c.conn != nil {
		c.conn.Close()
	}
}

// Location names the store.
func (c *Cluster) Location() string { return c.store.Location() }

// WorkerOptions limit a worker's resources. With the zero value, it uses the whole machine.
type WorkerOptions struct {
	// Slots is how many tasks run at once. Memory limits the sum of their estimated heaps, in bytes.
	Slots  int
	Memory int64
	// CacheDir holds up to CacheBytes of the blocks that many tasks share. The
	// defaults are the system's temporary directory, and 16 GiB.
	CacheDir   string
	CacheBytes int64
	// ScratchBytes bounds all the files in CacheDir, which are those blocks and the tasks' scratch files.
	// 0 means no limit.
	ScratchBytes int64
}

// Work runs the tasks of the cluster's jobs until the context is done. It then returns its
// unfinished tasks to the queue.
func (c *Cluster) Work(ctx context.Context, o WorkerOptions) error {
	if c.queue == nil {
		return errNoNATS
	}
	if o.Slots < 0 || o.Memory < 0 || o.CacheBytes < 0 || o.ScratchBytes < 0 {
		return optionsError{errors.New("a worker's sizes cannot be negative")}
	}
	if err := scheme.CheckProcessor(); err != nil {
		return err
	}
	report := c.health.reporter()
	defer report(nil)
	return worker.Run(ctx, worker.Config{
		Store: c.store, Queue: c.queue, Execute: execute, Log: c.log, Health: report,
		Slots: o.Slots, Memory: cmp.Or(o.Memory, sysmem.ForHeap()), CacheDir: o.CacheDir, CacheBytes: o.CacheBytes,
		ScratchBytes: o.ScratchBytes,
	})
}
