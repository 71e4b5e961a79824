package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/internal/detail"
)

type stats struct {
	archive.Info
	Detail json.RawMessage `json:"detail,omitempty"`
}

func statsCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "stats ARCHIVE",
		Short: "Describe an archive and the size of its labels",
		Long: `Print the size of the graph, of its labels and of the archive, and where the
labels' bits went. Only the front of the archive is read: verify checks it all.`,
		Example: `  reachlabel stats g.labels
  reachlabel stats g.labels --json`,
		Args:              takes(1, 1, "one archive"),
		ValidArgsFunction: completeArchive,
		RunE: withArchive(func(ctx context.Context, cmd *cobra.Command, a *archive.Archive, _ []string) error {
			about, err := a.Detail(ctx)
			if err != nil {
				return err
			}
			s := stats{a.Info(), about}
			if !asJSON {
				return s.print(cmd.OutOrStdout())
			}
			encoder := json.NewEncoder(cmd.OutOrStdout())
			encoder.SetIndent("", "  ")
			return encoder.Encode(s)
		}),
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	return cmd
}

func (s stats) print(w io.Writer) error {
	var d detail.Detail
	if len(s.Detail) > 0 {
		if err := json.Unmarshal(s.Detail, &d); err != nil {
			return fmt.Errorf("reading the archive's detail: %w", err)
		}
	}
	var b strings.Builder
	fmt.Fprintf(&b, "vertices       %d\nedges          %d\ncomponents     %d\n", s.Vertices, s.Edges, s.Components)
	fmt.Fprintf(&b, "relation       %s\nscheme         %s\n", s.Relation, s.Scheme)
	if d.Ranking != "" {
		fmt.Fprintf(&b, "ranking        %s\n", strings.Trim(fmt.Sprintf("%q", d.Ranking), `"`))
	}
	fmt.Fprintf(&b, "mean label     %.1f bits\nlongest label  %d bits\n", s.MeanLabelBits, s.MaxLabelBits)
	fmt.Fprintf(&b, "archive        %d bytes\nfingerprint    %d\n", s.ArchiveBytes, s.Fingerprint)
	if total, longest := d.Blocks.Total, d.Blocks.Longest; d.Blocks.LongestBits > 0 {
		fmt.Fprintf(&b, "\n%-14s %9s %9s\n", "bits by block", "mean", "longest")
		row := func(name string, total, longest int64) {
			fmt.Fprintf(&b, "%-14s %9.1f %9d\n", name, float64(total)/float64(s.Vertices), longest)
		}
		row("header", total.Header, longest.Header)
		row("top hubs", total.TopHubs, longest.TopHubs)
		row("out-hubs", total.OutHubs, longest.OutHubs)
		row("in-hubs", total.InHubs, longest.InHubs)
	}
	_, err := io.WriteString(w, b.String())
	return err
}
