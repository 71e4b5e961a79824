package main

import (
	"context"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/internal/natsconn"
	"github.com/reachlabel/reachlabel/jobs"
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
type connection struct{ reachlabel.ClusterOptions }

func (c *connection) addFlags(cmd *cobra.Command) {
	addFromEnvironment(cmd, func(flags *pflag.FlagSet) {
		flags.StringVar(&c.Store, "store", "", "where jobs are stored: s3://BUCKET/PREFIX, or a directory")
		flags.StringVar(&c.NATS, "nats", "", "`URL` of the NATS server, or several with commas between them")
		flags.StringVar(&c.NATSCredentials, "nats-creds", "", "NATS credentials `file`")
		flags.StringVar(&c.NATSToken, "nats-token", "", "NATS token; REACHLABEL_NATS_TOKEN keeps it out of the process list")
		flags.StringVar(&c.NATSCA, "nats-ca", "", "`file` of the certificate authority that signed the NATS server's certificate")
		flags.StringVar(&c.NATSCert, "nats-cert", "", "client certificate `file` for NATS")
		flags.StringVar(&c.NATSKey, "nats-key", "", "key `file` of that certificate")
		flags.StringVar(&c.NATSDomain, "nats-domain", "", "the JetStream `domain` to use, if the server is a leaf node")
		flags.IntVar(&c.Replicas, "nats-replicas", 0, "number of NATS servers that hold the queue (default: 3 in a cluster, else 1)")
		flags.DurationVar(&c.Lease, "lease", jobs.DefaultLease, "how long a worker may be silent before its task goes to another; use the same value in every process")
	})
}

func (c *connection) check(needNATS bool) error {
	switch {
	case c.Store == "":
		return usageErrorf("--store or REACHLABEL_STORE must say where the jobs are stored")
	case needNATS && c.NATS == "":
		return usageErrorf("--nats or REACHLABEL_NATS must name the NATS server")
	case c.Replicas < 0 || c.Replicas > 5:
		return usageErrorf("--nats-replicas must be from 1 to 5")
	case c.Lease < time.Second:
		return usageErrorf("--lease must be at least 1s")
	}
	if err := natsconn.CheckDomain(c.NATSDomain); err != nil {
		return usageError{err}
	}
	return nil
}

func (c *connection) open(ctx context.Context) (*reachlabel.Cluster, error) {
	if err := c.check(false); err != nil {
		return nil, err
	}
	return reachlabel.Connect(ctx, c.ClusterOptions)
}

// openStore is open for a command that has no use for NATS.
func (c connection) openStore(ctx context.Context) (*reachlabel.Cluster, error) {
	c.NATS = ""
	return c.open(ctx)
}
