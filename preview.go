package reachlabel

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/outlook"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/scheme"
	"github.com/reachlabel/reachlabel/task"
)

// errPreviewed ends the job of a preview.
var errPreviewed = errors.New("the preview is complete")

// A preview is a job that stops once it has chosen its scheme.
type preview struct {
	store *privateStore
	// shown is called once the graph has been read.
	shown    func(origin graph.Origin, vertices int, edges int64)
	origin   graph.Origin
	vertices int
	// name is the mean size of a name in the archive, in bytes.
	name  int64
	ahead scheme.Forecast
}

// Preview forecasts a job. It runs the job in this process, within Options.Memory, until the trials
// have chosen a scheme, and estimates the rest. It ignores Cluster and WorkDir. It calls shown once
// the graph is read.
//
// Its blocks go in a temporary directory, which it removes afterwards. That directory is under dir
// if possible, and otherwise under the system's temporary directory.
func Preview(ctx context.Context, in Input, dir string, o Options, shown func(origin graph.Origin, vertices int, edges int64)) (Forecast, error) {
	start := time.Now()
	dir, err := os.MkdirTemp(dir, ".reachlabel-")
	if err != nil {
		dir, err = os.MkdirTemp("", ".reachlabel-")
	}
	if err != nil {
		return Forecast{}, err
	}
	defer os.RemoveAll(dir)
	v := &preview{store: new(privateStore), shown: shown}
	if v.store.Store, err = objstore.OpenDir(filepath.Join(dir, "store")); err != nil {
		return Forecast{}, err
	}
	p, err := newPipeline(v.watching(in), v.listening(o))
	if err != nil {
		return Forecast{}, err
	}
	p.store, p.plan = v.store, v.plan
	if err := p.encode(ctx, filepath.Join(dir, "labels")); !errors.Is(err, errPreviewed) {
		return Forecast{}, v.store.explain(err)
	}
	f := forecastOf(v.ahead, v.vertices, v.name, o, start)
	return f, v.addCosts(ctx, &f, start)
}

// watching wraps an input, so that the preview sees a graph that this process parses.
func (v *preview) watching(in Input) Input {
	if read := in.read; read != nil {
		in.read = func(ctx context.Context, o graph.Options) (*graph.Graph, error) {
			g, err := read(ctx, o)
			if err == nil {
				v.vertices, v.name = g.N, nameBytes(sampleNames(g))
				v.shown(g.Origin, g.N, g.Edges())
			}
			return g, err
		}
	}
	return in
}

// listening wraps the options, so that the preview sees the note on how tasks parsed the graph.
func (v *preview) listening(o Options) Options {
	user := observer(o)
	o.Cluster = nil
	o.Note = func(text string) {
		if how, is := strings.CutPrefix(text, "read "); is {
			v.origin.How = how
		}
		user.Note(text)
	}
	return o
}

func (v *preview) plan(ctx context.Context, r task.Runner, raw json.RawMessage) (none coordinator.Archive, err error) {
	var spec scheme.Spec
	if err := json.Unmarshal(raw, &spec); err != nil {
		return none, err
	}
	sized := func(vertices int, edges int64) {
		v.origin.FirstEdges = v.store.files.FirstEdges(ctx)
		var names []string
		for _, e := range v.origin.FirstEdges {
			names = append(names, e[0], e[1])
		}
		v.vertices, v.name = vertices, nameBytes(names)
		v.shown(v.origin, vertices, edges)
	}
	v.ahead, err = scheme.Estimate(outlook.With(ctx, outlook.Listener{Sized: sized}), r, spec)
	return none, cmp.Or(err, errPreviewed)
}

// addCosts completes a forecast. It adds the measured cost of the stages that ran to the estimated
// cost of the rest.
func (v *preview) addCosts(ctx context.Context, f *Forecast, start time.Time) error {
	ids, err := jobs.List(ctx, v.store, true)
	if err != nil || len(ids) == 0 {
		return cmp.Or(err, errors.New("the preview's job has no record of its end"))
	}
	job, err := jobs.Load(ctx, v.store, ids[0])
	if err != nil {
		return err
	}
	status, err := job.Status(ctx, v.store)
	// The names are written twice: in the segments, and in the archive.
	f.DiskBytes = job.InputBytes + v.ahead.Bytes + int64(v.vertices)*v.name
	if v.store.files != nil {
		f.CopyBytes = v.store.files.Size()
		f.DiskBytes -= f.CopyBytes
	}
	reading := time.Since(start)
	for _, stage := range status.Stages {
		f.DiskBytes += stage.Bytes
		reading -= stage.End.Sub(stage.Start)
	}
	cost := totalCost(status.Stages)
	f.ProcessorTime = reading + time.Duration(cost.WorkerSeconds*float64(time.Second)) + v.ahead.Work
	f.Requests = cost.Requests + v.ahead.Requests
	return err
}
