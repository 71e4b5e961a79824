package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"runtime"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/progress"
	"github.com/reachlabel/reachlabel/internal/storage/inmemory"
)

// dryRun reads the graph and makes the trials that choose a scheme, in memory.
func (c *encodeCall) dryRun(ctx context.Context, stdout, stderr io.Writer) error {
	start, display := time.Now(), progress.New(stderr)
	defer display.Close()
	g, err := c.reading.read(ctx, c.inputs, c.options.Relation, display)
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
	display.Update("estimate", 0, 0)
	e, err := inmemory.Estimate(ctx, g, c.options)
	if display.Close(); err != nil {
		return err
	}
	size := int64(g.N) * (e.MeanBits/8 + 3)
	var name []byte
	for v, stride := 0, g.N/1000+1; v < g.N; v += stride {
		name = g.Names.Append(name[:0], v)
		size += int64(stride * (1 + len(name)/2))
	}
	workers := cmp.Or(c.workers, runtime.GOMAXPROCS(0))
	took := time.Since(start) + e.Work/time.Duration(workers)
	_, err = fmt.Fprintf(stdout, "scheme   %s, about %d bits a label\narchive  about %s\nmemory   about %s at most, with %d workers\ntime     about %s\n",
		e.Scheme, e.MeanBits, humanize.Bytes(uint64(size)), humanize.Bytes(uint64(40<<20+e.SharedBytes+int64(workers)*e.TaskBytes)), workers, took.Round(100*time.Millisecond)+100*time.Millisecond)
	return err
}
