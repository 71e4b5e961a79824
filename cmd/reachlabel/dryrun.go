package main

import (
	"context"
	"fmt"
	"io"
	"os/signal"
	"path/filepath"
	"syscall"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/progress"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

// dryRun runs the job until it has chosen a scheme, and forecasts the rest.
func (c *encodeCall) dryRun(ctx context.Context, stdout, stderr io.Writer) error {
	// Its blocks must be removed, even if the output is piped to head or the terminal closes.
	signal.Ignore(syscall.SIGPIPE)
	if !signal.Ignored(syscall.SIGHUP) {
		var stop context.CancelFunc
		ctx, stop = signal.NotifyContext(ctx, syscall.SIGHUP)
		defer stop()
	}
	display := progress.New(stderr)
	defer display.Close()
	// The edges show early, since a wrong reading is no reason to wait.
	show := func(origin graph.Origin, vertices int, edges int64) {
		text := fmt.Sprintf("read     %s\ngraph    %s vertices, %s directed edges\n", origin.How, humanize.Comma(int64(vertices)), humanize.Comma(edges))
		for _, e := range origin.FirstEdges {
			text += fmt.Sprintf("edge     %q -> %q\n", e[0], e[1])
		}
		display.Print(stdout, text)
	}
	c.options.Memory = limitMemory(c.memory, c.inputs...)
	f, err := reachlabel.Preview(ctx, c.input(), c.previewDir(), shownOn(display, c.options), show)
	display.Close()
	if err != nil {
		return err
	}
	if c.Store != "" || c.options.WorkDir != "" {
		f.DiskBytes += f.CopyBytes
	}
	size := func(bytes int64) string { return humanize.Bytes(uint64(bytes)) }
	about := func(d time.Duration) time.Duration { return d.Round(100*time.Millisecond) + 100*time.Millisecond }
	_, err = fmt.Fprintf(stdout, `scheme   %s, about %d bits a label
archive  about %s
disk     about %s at the peak, on a disk or in a bucket, with the archive
memory   about %s at most, with %d workers
time     about %s
work     about %s of processor time, and %s requests to the store
`, f.Scheme, f.MeanLabelBits, size(f.ArchiveBytes), size(f.DiskBytes), size(f.MemoryBytes), f.Workers, about(f.Time), about(f.ProcessorTime), humanize.Comma(f.Requests))
	return err
}

// previewDir is on the job's own disk if it can be, since the system's temporary directory may be memory.
func (c *encodeCall) previewDir() string {
	if c.options.WorkDir != "" || c.out == "" || s3conf.IsURL(c.out) {
		return c.options.WorkDir
	}
	return filepath.Dir(c.out)
}
