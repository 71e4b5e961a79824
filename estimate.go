package reachlabel

import (
	"cmp"
	"context"
	"runtime"
	"time"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/storage/inmemory"
	"github.com/reachlabel/reachlabel/scheme"
)

// A Forecast is a rough account of a job in this process.
type Forecast struct {
	Scheme        string
	MeanLabelBits int64
	ArchiveBytes  int64
	// MemoryBytes and Time are for so many Workers. Time leaves out the reading.
	MemoryBytes int64
	Time        time.Duration
	Workers     int
}

// processBytes is what a process takes with no graph.
const processBytes = 40 << 20

// Estimate makes the trials that choose a scheme, in memory, and writes nothing.
func Estimate(ctx context.Context, g *graph.Graph, o Options) (Forecast, error) {
	start := time.Now()
	if err := o.Validate(); err != nil {
		return Forecast{}, err
	}
	observer(o).Update("estimate", 0, 0)
	spec, inputs, err := scheme.Ingest(g, o.forScheme())
	if err != nil {
		return Forecast{}, err
	}
	f, err := scheme.Estimate(ctx, inmemory.New(inputs, scheme.Execute), spec)
	if err != nil {
		return Forecast{}, err
	}
	workers := cmp.Or(o.Workers, runtime.GOMAXPROCS(0))
	return Forecast{
		Scheme:        f.Scheme,
		MeanLabelBits: f.MeanBits,
		ArchiveBytes:  int64(g.N)*(f.MeanBits/8+3) + nameBytes(g),
		MemoryBytes:   processBytes + f.SharedBytes + int64(workers)*f.TaskBytes,
		Time:          time.Since(start) + f.Work/time.Duration(workers),
		Workers:       workers,
	}, nil
}

// nameBytes goes by a sample of the names, of which coding saves about half.
func nameBytes(g *graph.Graph) (size int64) {
	stride := g.N/1000 + 1
	var name []byte
	for v := 0; v < g.N; v += stride {
		name = g.Names.Append(name[:0], v)
		size += int64(stride * (1 + len(name)/2))
	}
	return size
}
