package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"path"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/report"
	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/internal/input/source"
	"github.com/reachlabel/reachlabel/internal/storage/remote"
)

func reportCommand() *cobra.Command {
	var out, timeline string
	cmd := &cobra.Command{
		Use:   "report ARCHIVE",
		Short: "Draw an archive's labels and its job as one HTML file",
		Long: `Write a page that needs nothing else: the lengths of the labels against n/4 and
n/2, their bits by block, the reduced graph, and the job's timeline if
ARCHIVE` + reachlabel.TimelineSuffix + ` is there. Every label is read.`,
		Example: `  reachlabel report g.labels -o report.html`,
		Args: cobra.MatchAll(takes(1, 1, "one archive"), func(_ *cobra.Command, args []string) error {
			return checkOutput(out, args[0], timeline)
		}),
		ValidArgsFunction: completeArchive,
		RunE: withArchive(func(ctx context.Context, cmd *cobra.Command, a *archive.Archive, _ []string) error {
			r, err := buildReport(ctx, a, cmd.Flags().Arg(0), timeline)
			if err != nil {
				return err
			}
			return writeOutput(cmd, out, r.WritePage)
		}),
	}
	cmd.Flags().StringVarP(&out, "output", "o", "-", "write to this `file`; - is standard output")
	cmd.Flags().StringVar(&timeline, "timeline", "", "read the job's timeline from this `input`")
	return cmd
}

// buildReport does without a timeline, unless one is named.
func buildReport(ctx context.Context, a *archive.Archive, location, named string) (*report.Report, error) {
	var timeline coordinator.Timeline
	// A signature is good for one object, so there is no looking beside it.
	if named != "" || remote.Redact(location) == location {
		err := readTimeline(ctx, cmp.Or(named, location+reachlabel.TimelineSuffix), &timeline)
		if err != nil && named != "" {
			return nil, err
		} else if err != nil {
			timeline = coordinator.Timeline{}
		}
	}
	return report.Build(ctx, a, path.Base(filepath.ToSlash(remote.Redact(location))), timeline)
}

func readTimeline(ctx context.Context, input string, timeline *coordinator.Timeline) error {
	src, err := source.Open(ctx, input)
	if err != nil {
		return err
	}
	defer src.Close()
	if err := json.NewDecoder(io.LimitReader(src, 256<<20)).Decode(timeline); err != nil {
		return fmt.Errorf("%s is not a job's timeline: %w", src.Name, err)
	}
	return nil
}
