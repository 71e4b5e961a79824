package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/doctor"
	"github.com/reachlabel/reachlabel/internal/natsconn"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

func doctorCommand() *cobra.Command {
	var c connection
	var visit doctor.Visit
	cmd := &cobra.Command{
		Use:   "doctor [INPUT...] --store s3://BUCKET/PREFIX --nats URL",
		Short: "Try the permissions that a cluster needs",
		Long: `Try each permission that a worker, a coordinator and submit need on the store and
the queue, with the credentials at hand. Name those that are missing, say how to
grant them, and exit 1 if there are any. Nothing is left behind.

` + connectionHelp,
		Example: `  reachlabel doctor --store s3://graphs/jobs --nats nats://queue:4222
  reachlabel doctor s3://data/edges/ -o s3://graphs/g.labels --role submit --store s3://graphs/jobs`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := c.check(false); err != nil {
				return err
			}
			if len(visit.Roles) == 0 || slices.ContainsFunc(visit.Roles, func(role string) bool { return !slices.Contains(doctor.Roles, role) }) {
				return usageErrorf("--role must be among %s", strings.Join(doctor.Roles, ", "))
			}
			for _, location := range append(args, visit.Output) {
				if _, err := s3conf.Parse(location); err != nil && location != "" {
					return usageError{err}
				}
			}
			visit.Store, visit.Inputs, visit.Replicas = c.Store, args, c.Replicas
			visit.NATS = natsconn.Config{
				URLs: c.NATS, CredentialsFile: c.NATSCredentials, Token: c.NATSToken,
				CAFile: c.NATSCA, CertFile: c.NATSCert, KeyFile: c.NATSKey,
			}
			return doctor.Examine(cmd.Context(), cmd.OutOrStdout(), visit)
		},
	}
	cmd.Flags().StringSliceVar(&visit.Roles, "role", doctor.Roles, "try only what these `roles` need")
	cmd.Flags().StringVarP(&visit.Output, "output", "o", "", "also try this s3:// `URL` as a job's output, without changing it")
	c.addFlags(cmd)
	return cmd
}
