package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/internal/format/detail"
	"github.com/reachlabel/reachlabel/internal/format/pages"
	"github.com/reachlabel/reachlabel/label"
)

type stats struct {
	archive.Info
	// Kind is the labels', if there are any. Format is the archive's.
	Kind   string          `json:"kind,omitempty"`
	Format int             `json:"format,omitempty"`
	Detail json.RawMessage `json:"detail,omitempty"`
}

func statsCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "stats ARCHIVE",
		Short: "Describe an archive and the size of its labels",
		Long: `Print the size of the graph, of its labels and of the archive, and where the
labels' bits went. This reads only the start of the archive and one label. To check
the whole archive, use verify.`,
		Example: `  reachlabel stats g.labels
  reachlabel stats g.labels --json`,
		Args:              takes(1, 1, "one archive"),
		ValidArgsFunction: completeArchive,
		RunE: withArchive(func(ctx context.Context, cmd *cobra.Command, a *archive.Archive, _ []string) error {
			about, err := a.Detail(ctx)
			if err != nil {
				return err
			}
			s := stats{Info: a.Info(), Detail: about}
			// Damage to the first label is for verify to report.
			first, _ := a.Label(ctx, 0)
			if kind, err := label.KindOf(first); err == nil {
				s.Kind, s.Format = detail.KindNames[kind], kind.Format()
			}
			if s.EdgeBytes > 0 {
				s.Format = pages.EdgesFormat
			}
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
	d, err := detail.Parse(s.Detail)
	if err != nil {
		return err
	}
	var b strings.Builder
	fmt.Fprintf(&b, "vertices       %d\nedges          %d\ncomponents     %d\n", s.Vertices, s.Edges, s.Components)
	fmt.Fprintf(&b, "relation       %s\nscheme         %s\n", s.Relation, s.Scheme)
	if s.Kind != "" {
		fmt.Fprintf(&b, "kind           %s, of format %d\n", s.Kind, s.Format)
	}
	for _, line := range [][2]string{{"chosen", d.Reason}, {"ranking", d.Ranking}} {
		if line[1] != "" {
			// Quoting keeps a forged archive's control characters off the terminal.
			fmt.Fprintf(&b, "%-14s %s\n", line[0], strings.Trim(strconv.Quote(line[1]), `"`))
		}
	}
	if d.SubsetOf > 0 {
		fmt.Fprintf(&b, "subset of      %d vertices, whose edges and components these are\n", d.SubsetOf)
	}
	if d.Hubs > 0 {
		fmt.Fprintf(&b, "hubs           %d\n", d.Hubs)
	}
	fmt.Fprintf(&b, "mean label     %.1f bits\nlongest label  %d bits\n", s.MeanLabelBits, s.MaxLabelBits)
	if bound := detail.Bound(max(s.Vertices, d.SubsetOf)); s.MaxLabelBits > bound && s.Relation != label.Adjacency {
		fmt.Fprintf(&b, "over the bound of n/4 + 256 = %d bits\n", bound)
	}
	fmt.Fprintf(&b, "archive        %d bytes\n", s.ArchiveBytes)
	if s.EdgeBytes > 0 {
		fmt.Fprintf(&b, "kept edges     %d bytes of that\n", s.EdgeBytes)
	}
	fmt.Fprintf(&b, "fingerprint    %d\n", s.Fingerprint)
	if d.Blocks.LongestBits > 0 {
		fmt.Fprintf(&b, "\n%-14s %9s %9s\n", "bits by block", "mean", "longest")
		for _, block := range d.Blocks.Used(s.Scheme) {
			fmt.Fprintf(&b, "%-14s %9.1f %9d\n", block.Name, float64(block.Total)/float64(s.Vertices), block.Longest)
		}
	}
	if r := d.Reduced; r != nil {
		fmt.Fprintf(&b, "\nparts          %d\n", len(r.Sizes))
		fmt.Fprintf(&b, "pairs          %d white, %d black, %d grey, %d red\n", r.Pairs["white"], r.Pairs["black"], r.Pairs["grey"], r.Pairs["red"])
		clique := strconv.Itoa(r.GreyClique)
		if r.GreyClique == 0 {
			clique = "unbounded (a part is grey inside)"
		}
		fmt.Fprintf(&b, "grey clique r  %s\n", clique)
		fmt.Fprintf(&b, "(1 - 1/r) n/2  %d bits, against %d reached\n", r.PaperBits, s.MaxLabelBits)
	}
	_, err = io.WriteString(w, b.String())
	return err
}
