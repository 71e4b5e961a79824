package reachlabel

import (
	"context"
	"encoding/json"
	"fmt"
	"os"

	"github.com/dustin/go-humanize"

	"github.com/reachlabel/reachlabel/internal/input/intake"
	"github.com/reachlabel/reachlabel/internal/input/raw"
	"github.com/reachlabel/reachlabel/internal/storage/block"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/scheme"
)

const (
	// pieceSetting is the environment variable that overrides raw.PieceBytes.
	pieceSetting = "REACHLABEL_PIECE_BYTES"
	// An input smaller than checkedBytes is parsed before it is submitted, so that a bad line is
	// reported at once.
	checkedBytes = 64 << 20
	// memoryPerByte is the memory that graph.Read may need for each byte of text.
	memoryPerByte = 8
)

// A site says where a new job is stored, and where its archive will go.
type site struct {
	store objstore.Store
	// output is the job's output. scratch is a directory for temporary files, or "".
	output, scratch string
}

// load prepares a job's input. Large files are stored as they are, for tasks to parse. Anything
// else is parsed here. The result is valid until the context is done.
func load(ctx context.Context, in Input, o Options, at site) (jobs.Input, error) {
	if len(in.locations) == 0 {
		return loadGraph(ctx, in, o)
	}
	piece, err := pieceSize(o)
	if err != nil {
		return jobs.Input{}, err
	}
	private, isPrivate := at.store.(*privateStore)
	batch, err := intake.Open(ctx, intake.Request{
		Locations: in.locations, Stream: in.stream, Options: o.Reading.ForFormats(), Vertices: o.Reading.Vertices, Reverse: o.Reading.Reverse,
		Least: 2 * piece, PieceBytes: piece, Store: at.store.Location(), Lend: isPrivate, Scratch: at.scratch, Progress: observer(o).Update,
	})
	if err != nil {
		return jobs.Input{}, err
	}
	whole := len(batch.Files) == 0
	if !whole {
		if whole, err = at.mayResumeReleaseOne(ctx, o); err != nil {
			return jobs.Input{}, err
		}
	}
	if whole {
		return loadGraph(batch.Unread(ctx), in, o)
	}
	if isPrivate {
		private.files = batch
	}
	return loadFiles(ctx, batch, o, at.store)
}

// pieceSize returns how much text one task parses. On a cluster it does not depend on this
// machine's memory, so that every machine cuts the same job alike.
func pieceSize(o Options) (int64, error) {
	size := uint64(raw.PieceBytes)
	if o.Cluster == nil && o.Memory > 0 {
		size = min(size, max(1<<20, uint64(o.Memory)/(2*memoryPerByte)))
	}
	if text := os.Getenv(pieceSetting); text != "" {
		var err error
		if size, err = humanize.ParseBytes(text); err != nil || size < raw.PieceUnit || size > 1<<30 {
			return 0, optionsError{fmt.Errorf("%s must be a size from 2KiB to 1GiB", pieceSetting)}
		}
	}
	return int64(size - size%raw.PieceUnit), nil
}

func loadGraph(ctx context.Context, in Input, o Options) (jobs.Input, error) {
	g, err := in.Read(ctx, o)
	if err != nil {
		return jobs.Input{}, err
	}
	spec, blocks, err := scheme.Ingest(g, o.forScheme())
	if err != nil {
		return jobs.Input{}, err
	}
	text, err := json.Marshal(spec)
	return jobs.Input{PlanVersion: scheme.PlanVersion, Spec: text, Blocks: blocks}, err
}

func loadFiles(ctx context.Context, batch *intake.Batch, o Options, store objstore.Store) (jobs.Input, error) {
	if o.Cluster != nil && batch.Size() < checkedBytes {
		if err := batch.Check(ctx); err != nil {
			return jobs.Input{}, err
		}
	}
	observer(o).Note(needs(batch.Files))
	manifest, err := batch.Manifest(ctx)
	if err != nil {
		return jobs.Input{}, err
	}
	text, err := json.Marshal(scheme.Spec{Options: o.forScheme(), Files: len(batch.Files)})
	return jobs.Input{
		PlanVersion: scheme.PlanVersion, Spec: text, Blocks: map[string][][]byte{raw.ManifestBlock: manifest},
		Place: func(ctx context.Context, job jobs.Job) (int64, error) {
			return batch.Size(), batch.Place(ctx, block.In(store, job.ID, block.Lineage{}))
		},
	}, err
}

// needs returns a note with the number of edges, estimated from the start of each file, and the
// memory that the largest task will need.
func needs(files []raw.File) string {
	var edges int64
	for _, f := range files {
		edges += f.Rows()
	}
	return fmt.Sprintf("tasks will read about %s edges; the largest task will need about %s for each million vertices, and more to rank a deep graph",
		humanize.Comma(edges), humanize.IBytes(uint64(scheme.Needs(1e6, edges))))
}
