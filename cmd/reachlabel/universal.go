package main

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/progress"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/universal"
	"github.com/reachlabel/reachlabel/internal/input/graph6"
	"github.com/reachlabel/reachlabel/internal/input/source"
	"github.com/reachlabel/reachlabel/internal/storage/atomicfile"
)

func universalCommand() *cobra.Command {
	var output string
	cmd := &cobra.Command{
		Use:   "universal INPUT -o OUT",
		Short: "Build one graph that holds many small ones as induced subgraphs",
		Long: `Label each graph of a graph6 file, and write to OUT, as graph6, the graph whose
vertices are those labels. Two are joined if the labels say that they are adjacent.

Standard output has a line for each input graph, in order. It lists the vertex of
OUT, counted from 0, that stands for each vertex of that graph.`,
		Example: `  reachlabel universal graphs.g6 -o universal.g6 > places.txt`,
		Args:    takes(1, 1, "one graph6 file"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if output == "" || sameFile(args[0], output) {
				return usageErrorf("universal needs -o OUT, a file other than the input")
			}
			src, err := source.Open(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			defer src.Close()
			display := progress.New(cmd.ErrOrStderr())
			u, err := universal.Build(cmd.Context(), src.Name, src.LazyText(""), func() { display.Update("label", src.Done(), src.Size()) })
			display.Close()
			if err == nil {
				err = atomicfile.Write(cmd.Context(), output, func(w io.Writer) error { return graph6.Write(w, u.Graph) })
			}
			if err != nil {
				return err
			}
			cmd.PrintErrf("%s: %d vertices hold %d graphs\n", output, u.Rows(), len(u.Places))
			w := bufio.NewWriter(cmd.OutOrStdout())
			for _, places := range u.Places {
				fmt.Fprintln(w, strings.Trim(fmt.Sprint(places), "[]"))
			}
			return w.Flush()
		},
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "write the universal graph to this `file`")
	return cmd
}
