package main

import (
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/progress"
)

// dryRun reads the graph and makes the trials that choose a scheme, in memory.
func (c *encodeCall) dryRun(ctx context.Context, stdout, stderr io.Writer) error {
	start, display := time.Now(), progress.New(stderr)
	defer display.Close()
	options := shownOn(display, c.options)
	g, err := c.input().Read(ctx, options)
	if err != nil {
		return err
	}
	var b strings.Builder
	fmt.Fprintf(&b, "read     %s\ngraph    %s vertices, %s directed edges\n", g.Origin.How, humanize.Comma(int64(g.N)), humanize.Comma(g.Edges()))
	for _, e := range g.Origin.FirstEdges {
		fmt.Fprintf(&b, "edge     %q -> %q\n", e[0], e[1])
	}
	// The edges show now, since a wrong reading is no reason to wait.
	if _, err := io.WriteString(stdout, b.String()); err != nil {
		return err
	}
	reading := time.Since(start)
	f, err := reachlabel.Estimate(ctx, g, options)
	display.Close()
	if err != nil {
		return err
	}
	const step = 100 * time.Millisecond
	_, err = fmt.Fprintf(stdout, "scheme   %s, about %d bits a label\narchive  about %s\nmemory   about %s at most, with %d workers\ntime     about %s\n",
		f.Scheme, f.MeanLabelBits, humanize.Bytes(uint64(f.ArchiveBytes)), humanize.Bytes(uint64(f.MemoryBytes)), f.Workers, (reading+f.Time).Round(step)+step)
	return err
}
