package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/telemetry"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/scheme"
)

func workerCommand() *cobra.Command {
	var slots int
	var memory, cacheSize, scratchSize byteSize
	var cacheDir string
	cmd := &cobra.Command{
		Use:   "worker --nats URL --store s3://BUCKET/PREFIX",
		Short: "Run tasks for the jobs of a store",
		Long: `Take tasks from NATS, run them, and put their blocks in the store, until stopped.
Any number of workers may come and go. SIGTERM returns its tasks to the queue.

` + connectionHelp,
		Example: `  reachlabel worker --nats nats://queue:4222 --store s3://graphs/jobs --slots 4 --memory 8GiB`,
	}
	addFromEnvironment(cmd, func(flags *pflag.FlagSet) {
		flags.IntVar(&slots, "slots", 0, "tasks to run at once (default: one a processor, as far as the memory allows)")
		flags.Var(&memory, "memory", memoryUsage)
		flags.StringVar(&cacheDir, "cache-dir", "", "`directory` for copies of shared blocks, and for scratch files (default: the temporary one)")
		flags.Var(&cacheSize, "cache-size", "limit on the total size of those copies (default 16GiB)")
		flags.Var(&scratchSize, "scratch-size", "limit on all the files in the cache directory, which is never passed (default: none)")
	})
	cmd.Args = takes(0, 0, "no arguments")
	return asService(cmd, func() error {
		if slots < 0 || slots > maxWorkers {
			return usageErrorf("--slots must be from 1 to %d", maxWorkers)
		}
		return scheme.CheckProcessor()
	}, func(cluster *reachlabel.Cluster, ctx context.Context) error {
		return cluster.Work(ctx, reachlabel.WorkerOptions{
			Slots: slots, Memory: limitMemory(memory), CacheDir: cacheDir, CacheBytes: int64(cacheSize), ScratchBytes: int64(scratchSize),
		})
	})
}

func coordinatorCommand() *cobra.Command {
	return asService(&cobra.Command{
		Use:   "coordinator --nats URL --store s3://BUCKET/PREFIX",
		Short: "Run the jobs that are submitted to a store",
		Long: `Publish the missing tasks of every open job and write the finished archives, until
stopped. All state is in the store, so any number of coordinators may come and go.

` + connectionHelp,
		Example: `  reachlabel coordinator --nats nats://queue:4222 --store s3://graphs/jobs --listen :9464`,
		Args:    takes(0, 0, "no arguments"),
	}, func() error { return nil }, (*reachlabel.Cluster).Coordinate)
}

const connectionHelp = `The connection flags also read REACHLABEL_<FLAG>, such as REACHLABEL_NATS. S3 is
set up as for the AWS command line, by AWS_PROFILE, AWS_ENDPOINT_URL and the like.
A machine's or container's role is used only with REACHLABEL_S3_IAM=1.`

// startupWait is how long a service waits for servers that start beside it.
const startupWait = 30 * time.Second

// asService gives a command the connection, logs, telemetry and probes.
func asService(cmd *cobra.Command, check func() error, run func(*reachlabel.Cluster, context.Context) error) *cobra.Command {
	var c connection
	var logs logFlags
	var listen string
	c.addFlags(cmd)
	logs.add(cmd)
	addFromEnvironment(cmd, func(flags *pflag.FlagSet) {
		flags.StringVar(&listen, "listen", "", "serve /metrics, /healthz and /readyz at this `address`, such as :9464")
	})
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		ctx := cmd.Context()
		log, err := logs.logger(cmd.ErrOrStderr())
		if err := errors.Join(err, c.check(true), check()); err != nil {
			return err
		}
		t, err := telemetry.Start(ctx, "reachlabel-"+cmd.Name(), log)
		if err != nil {
			return err
		}
		defer t.Stop()
		var current atomic.Pointer[reachlabel.Cluster]
		ready := func(ctx context.Context) error { return readiness(ctx, current.Load()) }
		if err := telemetry.ShowReadiness(cmd.Name(), ready); err != nil {
			return err
		}
		if listen != "" {
			listener, err := net.Listen("tcp", listen)
			if err != nil {
				return err
			}
			server := &http.Server{Handler: probes(t.Metrics, ready), ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute}
			defer server.Close()
			go func() { _ = server.Serve(listener) }() // It ends only when closed.
			log.Info("serving probes and metrics", "address", listener.Addr().String())
		}

		c.Log, c.Patience = log, startupWait
		cluster, err := c.open(ctx)
		if ctx.Err() != nil {
			return nil
		} else if err != nil {
			return err
		}
		defer cluster.Close()
		current.Store(cluster)
		log.Info("started", "store", cluster.Location(), "stream", jobs.StreamName(cluster.Location()), "plan_version", scheme.PlanVersion)
		defer log.Info("stopped")
		return run(cluster, ctx)
	}
	return cmd
}

func readiness(ctx context.Context, cluster *reachlabel.Cluster) error {
	if cluster == nil {
		return errors.New("not connected to NATS and the store yet")
	}
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	return cluster.Ready(ctx)
}

func probes(metrics http.Handler, ready func(context.Context) error) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", metrics)
	// A restart cures no outage of NATS or S3, so only readiness looks at them.
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, r *http.Request) {
		if err := ready(r.Context()); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
		} else {
			fmt.Fprintln(w, "ok")
		}
	})
	return mux
}

type logFlags struct{ level, format string }

func (l *logFlags) add(cmd *cobra.Command) {
	addFromEnvironment(cmd, func(flags *pflag.FlagSet) {
		flags.StringVar(&l.level, "log-level", "info", "debug, info, warn or error")
		flags.StringVar(&l.format, "log-format", "text", "text or json")
	})
}

func (l *logFlags) logger(w io.Writer) (*slog.Logger, error) {
	var level slog.Level
	switch options := (&slog.HandlerOptions{Level: &level}); {
	case level.UnmarshalText([]byte(l.level)) != nil:
		return nil, usageErrorf("--log-level must be debug, info, warn or error")
	case l.format == "text":
		return slog.New(slog.NewTextHandler(w, options)), nil
	case l.format == "json":
		return slog.New(slog.NewJSONHandler(w, options)), nil
	}
	return nil, usageErrorf("--log-format must be text or json")
}

// probeCommand is the health check of an image that holds no other program.
func probeCommand() *cobra.Command {
	return &cobra.Command{
		Use: "probe URL", Short: "Succeed if a URL answers 200", Hidden: true, Args: takes(1, 1, "one URL"),
		RunE: func(_ *cobra.Command, args []string) error {
			response, err := (&http.Client{Timeout: 3 * time.Second}).Get(args[0])
			if err != nil {
				return err
			}
			defer response.Body.Close()
			if response.StatusCode != http.StatusOK {
				return errors.New(response.Status)
			}
			return nil
		},
	}
}
