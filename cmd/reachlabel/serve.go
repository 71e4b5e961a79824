package main

import (
	"context"
	"net"
	"os"
	"os/signal"
	"sync"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/report"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/server"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/telemetry"
	"github.com/reachlabel/reachlabel/internal/storage/remote"
)

// A file is looked at more often than a URL, where each look is a request.
const (
	fileEvery = time.Second
	urlEvery  = 10 * time.Second
)

type serveCall struct {
	listen, token string
	origins       []string
	open          bool
	every         time.Duration
	logs          logFlags
}

func serveCommand() *cobra.Command {
	var c serveCall
	cmd := &cobra.Command{
		Use:   "serve ARCHIVE",
		Short: "Answer over HTTP, with a JSON API and a page",
		Long: `Serve a page with a query box and the report at /, the API under /v1, its
description at /openapi.json, and /metrics, until stopped. When the archive is
replaced, or at SIGHUP, it loads the new one without dropping a request.

On any address but loopback, it needs a bearer token or --no-auth. It speaks plain
HTTP, so on a network that you do not trust, put it behind a proxy with TLS.`,
		Example: `  reachlabel serve g.labels
  reachlabel serve g.labels --allow-origin https://app.example.com
  REACHLABEL_TOKEN=$(openssl rand -hex 16) reachlabel serve s3://graphs/g.labels --listen :8080`,
		Args:              takes(1, 1, "one archive"),
		ValidArgsFunction: completeArchive,
		RunE:              func(cmd *cobra.Command, args []string) error { return c.run(cmd, args[0]) },
	}
	addFromEnvironment(cmd, func(flags *pflag.FlagSet) {
		flags.StringVar(&c.listen, "listen", "127.0.0.1:8080", "`address` to listen at")
		flags.StringVar(&c.token, "token", "", "bearer token to require; REACHLABEL_TOKEN keeps it out of the process list")
		flags.StringSliceVar(&c.origins, "allow-origin", nil, "let the pages of this `origin` call the API; repeat it for more")
		flags.DurationVar(&c.every, "reload-every", 0, "how often to look for a new archive; -1s for only at SIGHUP (default: 1s, or 10s for a URL)")
	})
	cmd.Flags().BoolVar(&c.open, "no-auth", false, "require no token, on any address and under any host name")
	c.logs.add(cmd)
	return cmd
}

// check returns the address, and puts the origins and the period in their final form.
func (c *serveCall) check(location string) (*net.TCPAddr, error) {
	address, err := net.ResolveTCPAddr("tcp", c.listen)
	if err != nil {
		return nil, usageErrorf("--listen: %v", err)
	}
	if !address.IP.IsLoopback() && c.token == "" && !c.open {
		return nil, usageErrorf("%s is not a loopback address: set REACHLABEL_TOKEN, or pass --no-auth to let anyone in", c.listen)
	}
	for i, origin := range c.origins {
		if c.origins[i], err = server.Origin(origin); err != nil {
			return nil, usageErrorf("--allow-origin: %v", err)
		}
	}
	if c.every == 0 && remote.IsURL(location) {
		c.every = urlEvery
	} else if c.every == 0 {
		c.every = fileEvery
	}
	return address, nil
}

func (c *serveCall) run(cmd *cobra.Command, location string) error {
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	ctx, cancel := context.WithCancel(cmd.Context())
	defer cancel()
	log, err := c.logs.logger(cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	archives, err := server.Keep(ctx, location, log)
	if err != nil {
		return err
	}
	defer archives.Close()
	address, err := c.check(location)
	if err != nil {
		return err
	}
	t, err := telemetry.Start(ctx, "reachlabel-serve", log)
	if err != nil {
		return err
	}
	defer t.Stop()
	listener, err := net.ListenTCP("tcp", address)
	if err != nil {
		return err
	}
	log.Info("serving", "url", "http://"+listener.Addr().String())
	var watching sync.WaitGroup
	watching.Go(func() { archives.Watch(ctx, hangups, c.every) })
	err = server.Serve(ctx, listener, server.Config{
		Archives: archives, Token: c.token, LocalOnly: c.token == "" && !c.open, Origins: c.origins, Metrics: t.Metrics, Log: log,
		Report: func(ctx context.Context, a *archive.Archive) (*report.Report, error) {
			return buildReport(ctx, a, location, "")
		},
	})
	cancel()
	watching.Wait()
	return err
}
