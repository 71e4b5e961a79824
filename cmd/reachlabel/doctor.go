package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/doctor"
	"github.com/reachlabel/reachlabel/internal/natsconn"
)

func doctorCommand() *cobra.Command {
	var c connection
	var job jobFlags
	var visit doctor.Visit
	cmd := &cobra.Command{
		Use:   "doctor [INPUT...] --store s3://BUCKET/PREFIX --nats URL",
		Short: "Say whether a job can run on a cluster",
		Long: `Check that the current credentials allow everything that a worker, a coordinator
and submit do on the store and the queue. Given the arguments of submit, doctor also
checks the inputs and the output. It says how to fix each fault, and removes the test
objects that it makes. Its last line says whether a job can run; if not, it exits 1.

` + connectionHelp,
		Example: `  reachlabel doctor --store s3://graphs/jobs --nats nats://queue:4222
  reachlabel doctor edges.txt -o s3://graphs/g.labels --role submit --store s3://graphs/jobs`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := c.check(false); err != nil {
				return err
			}
			if len(visit.Roles) == 0 || slices.ContainsFunc(visit.Roles, func(role string) bool { return !slices.Contains(doctor.Roles, role) }) {
				return usageErrorf("--role must be among %s", strings.Join(doctor.Roles, ", "))
			}
			if err := job.checkOptions(); err != nil {
				return err
			}
			if err := checkSharedOutput(visit.Output); err != nil {
				return err
			}
			visit.Store, visit.Replicas, visit.Domain = c.Store, c.Replicas, c.NATSDomain
			visit.Inputs, visit.Reading = args, job.options.Reading.ForFormats()
			visit.Vertices = job.options.Reading.Vertices
			visit.NATS = natsconn.Config{
				URLs: c.NATS, CredentialsFile: c.NATSCredentials, Token: c.NATSToken,
				CAFile: c.NATSCA, CertFile: c.NATSCert, KeyFile: c.NATSKey,
			}
			return doctor.Examine(cmd.Context(), cmd.OutOrStdout(), visit)
		},
	}
	cmd.Flags().StringSliceVar(&visit.Roles, "role", doctor.Roles, "check only what these `roles` need")
	cmd.Flags().StringVarP(&visit.Output, "output", "o", "", "also check that a job could write to this s3:// `URL`, without changing it")
	cmd.Flags().BoolVarP(&visit.Verbose, "verbose", "v", false, "also list the checks that pass")
	job.add(cmd)
	c.addFlags(cmd)
	return cmd
}
