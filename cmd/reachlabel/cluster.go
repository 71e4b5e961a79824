package main

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"runtime/debug"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/nats-io/nats.go"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/internal/natsconn"
	"github.com/reachlabel/reachlabel/internal/sysmem"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/scheme"
)

// addFromEnvironment adds flags that default to REACHLABEL_<FLAG>. The variables
// are read only when the command runs, so that --help never prints a secret.
func addFromEnvironment(cmd *cobra.Command, define func(*pflag.FlagSet)) {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	define(flags)
	cmd.Flags().AddFlagSet(flags)
	earlier := cmd.PreRunE
	cmd.PreRunE = func(cmd *cobra.Command, args []string) (err error) {
		if earlier != nil {
			err = earlier(cmd, args)
		}
		flags.VisitAll(func(f *pflag.Flag) {
			name := "REACHLABEL_" + strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))
			if value := os.Getenv(name); value != "" && !f.Changed && f.Value.Set(value) != nil {
				err = usageErrorf("%s is not a valid --%s", name, f.Name)
			}
		})
		return err
	}
}

// connection holds the flags that find a cluster.
type connection struct {
	nats  natsconn.Config
	store string
	queue jobs.QueueConfig
}

func (c *connection) addFlags(cmd *cobra.Command) {
	c.queue.PlanVersion = scheme.PlanVersion
	addFromEnvironment(cmd, func(flags *pflag.FlagSet) {
		flags.StringVar(&c.store, "store", "", "where jobs live: s3://BUCKET/PREFIX, or a directory")
		flags.StringVar(&c.nats.URLs, "nats", "", "`URL` of the NATS server, or several with commas between them")
		flags.StringVar(&c.nats.CredentialsFile, "nats-creds", "", "NATS credentials `file`")
		flags.StringVar(&c.nats.Token, "nats-token", "", "NATS token; REACHLABEL_NATS_TOKEN keeps it out of the process list")
		flags.StringVar(&c.nats.CAFile, "nats-ca", "", "`file` of the certificate authority that vouches for NATS")
		flags.StringVar(&c.nats.CertFile, "nats-cert", "", "client certificate `file` for NATS")
		flags.StringVar(&c.nats.KeyFile, "nats-key", "", "key `file` of that certificate")
		flags.IntVar(&c.queue.Replicas, "nats-replicas", 0, "servers that hold the queue (default: 3 in a cluster, else 1)")
		flags.DurationVar(&c.queue.Lease, "lease", jobs.DefaultLease, "how long a silent worker keeps a task; give every process the same")
	})
}

func (c *connection) check(needNATS bool) error {
	switch {
	case c.store == "":
		return usageErrorf("--store or REACHLABEL_STORE must say where the jobs live")
	case needNATS && c.nats.URLs == "":
		return usageErrorf("--nats or REACHLABEL_NATS must name the NATS server")
	case c.queue.Replicas < 0 || c.queue.Replicas > 5:
		return usageErrorf("--nats-replicas must be from 1 to 5")
	case c.queue.Lease < time.Second:
		return usageErrorf("--lease must be at least 1s")
	}
	return nil
}

// cluster is an open connection. It has no conn or queue without --nats.
type cluster struct {
	store objstore.Store
	conn  *nats.Conn
	queue *jobs.Queue
}

func (c *connection) openStore(ctx context.Context) (objstore.Store, error) {
	if err := c.check(false); err != nil {
		return nil, err
	}
	return objstore.Open(ctx, c.store)
}

func (c *connection) open(ctx context.Context, log *slog.Logger) (k cluster, err error) {
	if k.store, err = c.openStore(ctx); err != nil || c.nats.URLs == "" {
		return k, err
	}
	if k.conn, err = c.nats.Connect(log); err != nil {
		return k, err
	}
	if k.queue, err = reachlabel.OpenQueue(ctx, k.conn, k.store, c.queue); err != nil {
		k.close()
	}
	return k, err
}

func (k cluster) close() {
	if k.conn != nil {
		k.conn.Close()
	}
}

var quiet = slog.New(slog.DiscardHandler)

// byteSize is a flag such as 512MiB or 4G.
type byteSize int64

func (b *byteSize) Type() string { return "size" }

func (b *byteSize) String() string {
	if *b == 0 {
		return "0"
	}
	return humanize.IBytes(uint64(*b))
}

func (b *byteSize) Set(text string) error {
	n, err := humanize.ParseBytes(text)
	if err != nil || n >= 1<<62 {
		return fmt.Errorf("%q is not a size such as 512MiB or 4GB", text)
	}
	*b = byteSize(n)
	return nil
}

const memoryUsage = "memory for running tasks, such as 4GiB (default: the machine's or the container's)"

// limitMemory sets the process up to run tasks, and returns their budget.
func limitMemory(limit byteSize, inputs ...string) int64 {
	if limit == 0 {
		limit = byteSize(sysmem.Total())
	}
	// Setting up huge pages for gigabytes takes as long as encoding a small file.
	heap := min(int64(limit)/2, 8<<30)
	if len(inputs) == 1 {
		if info, err := os.Stat(inputs[0]); err == nil && info.Mode().IsRegular() {
			heap = min(heap, 64*info.Size())
		}
	}
	sysmem.PreferHugePages(heap)
	// The heap is large arrays without pointers, so collecting often costs little.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(30)
	}
	if limit != 0 && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(int64(limit) / 10 * 9)
	}
	return int64(limit)
}
