// Package intake takes in files that are too large to parse here. It checks how each
// starts, and puts them unread in a job's folder, in the shape that package raw gives.
package intake

import (
	"cmp"
	"context"
	"errors"
	"io"
	"path"
	"sync/atomic"
	"time"

	"github.com/reachlabel/reachlabel/internal/input/builder"
	"github.com/reachlabel/reachlabel/internal/input/formats"
	"github.com/reachlabel/reachlabel/internal/input/raw"
	"github.com/reachlabel/reachlabel/internal/input/source"
	"github.com/reachlabel/reachlabel/internal/ordered"
	"github.com/reachlabel/reachlabel/internal/storage/s3"
)

const (
	// parallelFiles are looked at or copied at once.
	parallelFiles = 8
	// mostCompression is what a small input is trusted not to exceed, unseen.
	mostCompression = 8
)

// A Request names some files, and says what to do with them.
type Request struct {
	// Locations are those of graph.Read. With a Stream, there is one, its name.
	Locations []string
	Stream    io.Reader
	formats.Options
	Vertices string
	Reverse  bool

	// Files that hold less than Least bytes of text are left to graph.Read.
	Least, PieceBytes int64
	// Store is the location of the job's store.
	Store string
	// Lend leaves the files on this machine where they are, for ReadLent.
	Lend bool
	// Scratch holds streams, which cannot be read twice; "" is the system's directory.
	Scratch  string
	Progress func(stage string, done, total int64)
}

// A Batch is a request's files. It is valid until the context of Open is done.
type Batch struct {
	// Files is empty if they are left to graph.Read.
	Files []raw.File

	Request
	origins []*origin
	// client is set if the store is in S3.
	client *s3.Client
	spool  *spool
	// sums has a hash of each text block.
	sums [][16]byte
	// lent has the files that stay where they are, by the name that a copy would have.
	lent map[string]*origin
	done atomic.Int64
}

// Open looks at the files.
func Open(ctx context.Context, r Request) (*Batch, error) {
	b := &Batch{Request: r, lent: map[string]*origin{}, spool: &spool{dir: r.Scratch, inMemory: r.Least / mostCompression}}
	context.AfterFunc(ctx, b.spool.close)
	return b, b.showing("read", 0, func() error {
		failed := make(chan error, 1)
		// Nothing waits for this goroutine: a read of a pipe cannot be interrupted.
		go func() { failed <- b.look(ctx) }()
		select {
		case <-ctx.Done():
			return ctx.Err()
		case err := <-failed:
			return err
		}
	})
}

func (b *Batch) look(ctx context.Context) error {
	whole, err := b.locate(ctx)
	if err != nil || whole || b.Size()*mostCompression < b.Least {
		return err
	}
	return b.prepare(ctx)
}

// showing reports the bytes that work has done, until it ends.
func (b *Batch) showing(stage string, total int64, work func() error) error {
	b.done.Store(0)
	failed := make(chan error, 1)
	go func() { failed <- work() }()
	tick := time.NewTicker(100 * time.Millisecond)
	defer tick.Stop()
	for {
		select {
		case <-tick.C:
			b.Progress(stage, b.done.Load(), total)
		case err := <-failed:
			return err
		}
	}
}

// Size is the bytes of the files as they are stored.
func (b *Batch) Size() (size int64) {
	for _, o := range b.origins {
		size += o.size
	}
	return size
}

func (b *Batch) prepare(ctx context.Context) error {
	type described struct {
		*origin
		recipe *formats.Recipe
		err    error
	}
	var files []raw.File
	var weight int64
	alone := formats.Among{Several: b.several()}
	among := alone
	// Each file is looked at by itself first, so that many can be at once.
	err := ordered.Each(ctx, parallelFiles, ordered.Of(b.origins), func(ctx context.Context, o *origin) (described, error) {
		recipe, err := b.describe(ctx, o, alone)
		return described{o, recipe, err}, nil
	}, func(d described) error {
		if among.Affects(d.recipe) {
			d.recipe, d.err = b.describe(ctx, d.origin, among)
		}
		if d.err != nil {
			return d.err
		}
		among.Follow(d.recipe)
		f := raw.File{Recipe: *d.recipe, Size: d.size, Version: d.pinned.Tag}
		if b.Lend && d.file != nil && d.at == nil {
			f.Version = d.file.ModTime().UTC().String()
			b.lent[path.Base(raw.Copy(len(files)))] = d.origin
		}
		files, weight = append(files, f), weight+f.Weight()
		return nil
	})
	if errors.Is(err, formats.ErrWhole) {
		return nil
	}
	if err == nil && weight >= b.Least {
		b.Files = files
	}
	return err
}

// several reports whether the graph has more than one file.
func (b *Batch) several() bool { return len(b.origins) > 1 && !b.origins[1].vertices }

func (b *Batch) describe(ctx context.Context, o *origin, among formats.Among) (recipe *formats.Recipe, err error) {
	err = o.use(ctx, func(at io.ReaderAt) (err error) {
		if o.vertices {
			recipe, err = formats.PrepareVertices(o.source(ctx, at), b.Options)
		} else {
			recipe, err = formats.Prepare(o.source(ctx, at), at, o.size, b.Options, among)
		}
		return err
	})
	return recipe, err
}

// Unread returns a context under which graph.Read gets all of each stream.
func (b *Batch) Unread(ctx context.Context) context.Context {
	waiting := map[string][]*source.Source{}
	for _, o := range b.origins {
		if o.stream != nil {
			waiting[o.location] = append(waiting[o.location], o.stream.Rewound(io.NewSectionReader(o.at, 0, o.size)))
		}
	}
	return source.WithStandIns(ctx, func(location string) *source.Source {
		next := waiting[location]
		if len(next) == 0 {
			return nil
		}
		waiting[location] = next[1:]
		return next[0]
	})
}

// Check parses the files for their faults, and keeps nothing.
func (b *Batch) Check(ctx context.Context) error {
	l := formats.NewLoader(b.Options)
	l.Several, l.RunBytes, l.Drain = b.several(), b.PieceBytes/8, func(builder.Run) error { return nil }
	for _, o := range b.origins {
		err := o.use(ctx, func(at io.ReaderAt) error {
			if o.vertices {
				return l.LoadVertices(ctx, o.source(ctx, at))
			}
			return l.Load(ctx, o.source(ctx, at))
		})
		if err != nil {
			return cmp.Or(ctx.Err(), err)
		}
	}
	return l.Check()
}

// FirstEdges returns the first few, as the graph has them. A fault is left for the job to report.
func (b *Batch) FirstEdges(ctx context.Context) [][2]string {
	const startOfFile = 64 << 10
	l := formats.NewLoader(b.Options)
	l.Several, l.RunBytes, l.Drain = b.several(), startOfFile, func(builder.Run) error { return io.EOF }
	for _, o := range b.origins {
		if len(l.Edges) == 0 && !o.vertices {
			_ = o.use(ctx, func(at io.ReaderAt) error { return l.Load(ctx, o.source(ctx, at)) })
		}
	}
	if b.Reverse {
		for i, e := range l.Edges {
			l.Edges[i] = [2]string{e[1], e[0]}
		}
	}
	return l.Edges
}
