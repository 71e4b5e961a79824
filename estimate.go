package reachlabel

import (
	"cmp"
	"context"
	"runtime"
	"slices"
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
	// MemoryBytes and Time are for so many Workers. From Estimate, Time leaves out the reading.
	MemoryBytes int64
	Time        time.Duration
	Workers     int

	// Only Preview sets the rest. DiskBytes is the peak of the job's blocks and its archive together.
	// A job with a Cluster or a WorkDir also stores a copy of a large input, of CopyBytes.
	DiskBytes, CopyBytes int64
	ProcessorTime        time.Duration
	Requests             int64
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
	return forecastOf(f, g.N, nameBytes(sampleNames(g)), o, start), nil
}

// forecastOf takes the bytes of a name in the archive.
func forecastOf(f scheme.Forecast, vertices int, name int64, o Options, start time.Time) Forecast {
	workers := cmp.Or(o.Workers, runtime.GOMAXPROCS(0))
	return Forecast{
		Scheme:        f.Scheme,
		MeanLabelBits: f.MeanBits,
		ArchiveBytes:  int64(vertices)*(f.MeanBits+8*4+8*name)/8 + f.EdgeBytes,
		MemoryBytes:   processBytes + f.SharedBytes + int64(workers)*f.TaskBytes,
		Time:          time.Since(start) + f.Work/time.Duration(workers),
		Workers:       workers,
	}
}

func sampleNames(g *graph.Graph) (sample []string) {
	for v := 0; v < g.N; v += g.N/1000 + 1 {
		sample = append(sample, string(g.Names.Append(nil, v)))
	}
	return sample
}

// nameBytes guesses what a name takes in an archive, which leaves out the start that it shares
// with the one before. Neighbours there share about two bytes more than in a sample.
func nameBytes(sample []string) int64 {
	slices.Sort(sample)
	sample = slices.Compact(sample)
	var unshared int
	for i := 1; i < len(sample); i++ {
		shared := 0
		for shared < len(sample[i-1]) && sample[i-1][shared] == sample[i][shared] {
			shared++
		}
		unshared += len(sample[i]) - shared
	}
	return int64(max(2, unshared/max(1, len(sample)-1)-2))
}
