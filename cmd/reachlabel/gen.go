package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/progress"
	"github.com/reachlabel/reachlabel/internal/check/families"
)

func genCommand() *cobra.Command {
	var (
		output  string
		format  string
		seed    uint64
		p       float64
		options families.Options
		choices []string
		table   strings.Builder
	)
	for _, f := range families.All {
		choices = append(choices, cobra.CompletionWithDesc(f.Name, f.Summary))
		fmt.Fprintf(&table, "\n  %-12s %s", f.Name, f.Summary)
	}
	cmd := &cobra.Command{
		Use:   "gen FAMILY N",
		Short: "Generate a random graph",
		Long: `Generate a graph on the vertices 0 to N-1, with vertex numbers and edge order
shuffled. The same arguments give the same graph. In an edge list, an undirected
edge is listed once, and a vertex with no edge as a loop. DIMACS counts from 1.
The format hashes is an edge list with 40-digit names, like those of commits.

Families:` + table.String(),
		Example: `  reachlabel gen citation 200000 -o citation.txt.gz
  reachlabel gen grid 10000 | reachlabel encode - -o grid.labels
  reachlabel gen three-layer 4096 -o poset.d6
  reachlabel gen H 1000 --cliques 2 --independent 1 --flip 0.01
  reachlabel gen layered 1000 --layers 1,2,1 --probabilities 0.5,0.1`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 2 {
				return usageErrorf("gen takes a family and a number of vertices")
			}
			return nil
		},
		ValidArgsFunction: func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
			if len(args) > 0 {
				return nil, cobra.ShellCompDirectiveNoFileComp
			}
			return choices, cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			n, err := strconv.Atoi(args[1])
			if err != nil {
				return usageErrorf("%q is not a number of vertices", args[1])
			}
			if cmd.Flags().Changed("p") {
				options.P = &p
			}
			if cmd.Flags().Changed("degree") && options.Degree < 1 {
				return usageErrorf("--degree must be 1 or more")
			}
			generator, err := families.New(args[0], n, seed, options)
			if err != nil {
				return usageErrorf("%v", err)
			}
			format = cmp.Or(format, formatByExtension(output))
			if !slices.Contains(families.Formats, format) {
				return usageErrorf("unknown format %q: choose from %s", format, strings.Join(families.Formats, ", "))
			}
			if output == "-" {
				// No progress: it would mix with the edges or the next command's.
				return generator.Write(cmd.Context(), cmd.OutOrStdout(), format, func(_, _ int64) {})
			}
			display := progress.New(cmd.ErrOrStderr())
			defer display.Close()
			write := func(w io.Writer) error {
				return generator.Write(cmd.Context(), w, format, func(done, total int64) { display.Update("generate", done, total) })
			}
			return writeCompressed(cmd, output, write)
		},
	}
	flags := cmd.Flags()
	flags.StringVarP(&output, "output", "o", "-", "write to this `file`, compressed if it ends in .gz or .zst; - is standard output")
	flags.StringVar(&format, "format", "", "edges, hashes, dimacs, graph6 or digraph6 (default: by the file's extension, or else edges)")
	flags.Uint64Var(&seed, "seed", 1, "seed of the random choices")
	flags.Float64Var(&p, "p", 0.5, "the `probability` p of the dense families")
	flags.Float64Var(&options.Flip, "flip", 0, "in a dense family, change this `fraction` of all pairs, edge or not")
	flags.BoolVar(&options.Binary, "binary", false, "make the tree complete and binary")
	flags.IntVar(&options.Degree, "degree", 0, "the number D of edges a vertex in web (default 50)")
	flags.IntVar(&options.Cliques, "cliques", 0, "number of cliques in H")
	flags.IntVar(&options.Independent, "independent", 0, "number of independent sets in H")
	flags.IntSliceVar(&options.Layers, "layers", nil, "relative `sizes` of the layers in layered")
	flags.Float64SliceVar(&options.Probabilities, "probabilities", nil, "in layered, the `list` of probabilities from each layer to the next, in place of p")
	return cmd
}

// formatByExtension picks a format for a file's name.
func formatByExtension(path string) string {
	switch extension, _ := extensionsOf(path); extension {
	case ".g6":
		return "graph6"
	case ".d6":
		return "digraph6"
	case ".dimacs", ".col", ".clq", ".gr":
		return "dimacs"
	}
	return "edges"
}
