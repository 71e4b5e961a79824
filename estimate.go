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

// A Forecast estimates the result and the cost of a job that runs in this process.
type Forecast struct {
	Scheme        string
	MeanLabelBits int64
	ArchiveBytes  int64
	// MemoryBytes and Time assume that Workers tasks run at once. When Estimate sets Time, it does
	// not include reading the input.
	MemoryBytes int64
	Time        time.Duration
	Workers     int

	// Only Preview sets the remaining fields. DiskBytes is the most that the job's blocks and its
	// archive take together. A job with a Cluster or a WorkDir also stores a copy of a large input,
	// and CopyBytes is the size of that copy.
	DiskBytes, CopyBytes int64
	ProcessorTime        time.Duration
	Requests             int64
}

// processBytes is the memory that the process needs before it reads a graph.
const processBytes = 40 << 20

// Estimate forecasts a job by running the trials that choose its scheme. It works in memory, and
// writes nothing.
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

// forecastOf completes a scheme's forecast. name is the mean size of a name in the archive, in
// bytes.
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

// nameBytes estimates the mean size of a name in an archive. An archive leaves out the prefix that
// a name shares with the one before. Neighbouring names in an archive share about two bytes more
// than neighbours in a sample do.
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
