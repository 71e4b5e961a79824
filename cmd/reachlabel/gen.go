package main

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/internal/families"
	"github.com/reachlabel/reachlabel/internal/progress"
)

func genCommand() *cobra.Command {
	var (
		output  string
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
		Short: "Generate a random graph as an edge list",
		Long: `Generate a graph on the vertices 0 to N-1, with vertex numbers and edge order
shuffled. The same arguments give the same graph. An undirected edge is listed
once, and a vertex with no edge is listed as a loop.

Families:` + table.String(),
		Example: `  reachlabel gen citation 200000 -o citation.txt.gz
  reachlabel gen grid 10000 | reachlabel encode - -o grid.labels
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
			generator, err := families.New(args[0], n, seed, options)
			if err != nil {
				return usageErrorf("%v", err)
			}
			if output == "-" {
				// No progress: it would mix with the edges or the next command's.
				return generator.Write(cmd.Context(), cmd.OutOrStdout(), func(_, _ int64) {})
			}
			display := progress.New(cmd.ErrOrStderr())
			defer display.Close()
			write := func(w io.Writer) error {
				return generator.Write(cmd.Context(), w, func(done, total int64) { display.Update("generate", done, total) })
			}
			if strings.EqualFold(filepath.Ext(output), ".gz") {
				write = gzipped(write)
			}
			if err := writeEdgeFile(output, write); err != nil {
				if system, ok := errors.AsType[*os.PathError](err); ok {
					err = system.Err // the temporary name would only confuse
				}
				return fmt.Errorf("cannot write %s: %w", output, err)
			}
			return nil
		},
	}
	flags := cmd.Flags()
	flags.StringVarP(&output, "output", "o", "-", "write to this `file`, compressed if it ends in .gz; - is standard output")
	flags.Uint64Var(&seed, "seed", 1, "seed of the random choices")
	flags.Float64Var(&p, "p", 0.5, "the `probability` p of the dense families")
	flags.Float64Var(&options.Flip, "flip", 0, "in a dense family, change this `fraction` of all pairs, edge or not")
	flags.IntVar(&options.Cliques, "cliques", 0, "number of cliques in H")
	flags.IntVar(&options.Independent, "independent", 0, "number of independent sets in H")
	flags.IntSliceVar(&options.Layers, "layers", nil, "relative `sizes` of the layers in layered")
	flags.Float64SliceVar(&options.Probabilities, "probabilities", nil, "in layered, the `list` of probabilities from each layer to the next, in place of p")
	return cmd
}

func gzipped(write func(io.Writer) error) func(io.Writer) error {
	return func(w io.Writer) error {
		// Shuffled numbers repeat too little to repay a slower level.
		zip, err := gzip.NewWriterLevel(w, gzip.BestSpeed)
		if err != nil {
			return err
		}
		if err := write(zip); err != nil {
			return err
		}
		return zip.Close()
	}
}

// writeEdgeFile replaces the file at path only once write has succeeded.
func writeEdgeFile(path string, write func(io.Writer) error) error {
	mode := os.FileMode(0o666)
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		mode = info.Mode().Perm()
	} else if err == nil {
		// A device or a pipe must be written to, not replaced.
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return errors.Join(write(f), f.Close())
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	f, err := os.OpenFile(filepath.Join(filepath.Dir(path), ".gen-"+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	if err = write(f); err == nil {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err == nil {
		err = os.Rename(f.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(f.Name()))
	}
	return nil
}
