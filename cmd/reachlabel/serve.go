package main

import (
	"context"
	"net"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/report"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/server"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/telemetry"
)

func serveCommand() *cobra.Command {
	var listen, token string
	var open bool
	var logs logFlags
	cmd := &cobra.Command{
		Use:   "serve ARCHIVE",
		Short: "Answer over HTTP, with a JSON API and a page",
		Long: `Serve a page with a query box and the report at /, the API under /v1, its
description at /openapi.json, and /metrics, until stopped.

Anywhere but on loopback it needs a bearer token, or --no-auth. It speaks plain
HTTP, so put a proxy with TLS before it on a network that you do not trust.`,
		Example: `  reachlabel serve g.labels
  REACHLABEL_TOKEN=$(openssl rand -hex 16) reachlabel serve s3://graphs/g.labels --listen :8080`,
		Args:              takes(1, 1, "one archive"),
		ValidArgsFunction: completeArchive,
		RunE: withArchive(func(ctx context.Context, cmd *cobra.Command, a *archive.Archive, _ []string) error {
			log, err := logs.logger(cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			address, err := net.ResolveTCPAddr("tcp", listen)
			if err != nil {
				return usageErrorf("--listen: %v", err)
			}
			if !address.IP.IsLoopback() && token == "" && !open {
				return usageErrorf("%s is not loopback: set REACHLABEL_TOKEN, or pass --no-auth to let anyone in", listen)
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
			return server.Serve(ctx, listener, server.Config{
				Archive: a, Token: token, LocalOnly: token == "" && !open, Metrics: t.Metrics, Log: log,
				Report: func(ctx context.Context) (*report.Report, error) { return buildReport(ctx, a, cmd.Flags().Arg(0), "") },
			})
		}),
	}
	addFromEnvironment(cmd, func(flags *pflag.FlagSet) {
		flags.StringVar(&listen, "listen", "127.0.0.1:8080", "`address` to listen at")
		flags.StringVar(&token, "token", "", "bearer token to require; REACHLABEL_TOKEN keeps it out of the process list")
	})
	cmd.Flags().BoolVar(&open, "no-auth", false, "let anyone in, on any address and under any host name")
	logs.add(cmd)
	return cmd
}
