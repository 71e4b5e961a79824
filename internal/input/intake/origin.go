package intake

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"

	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/formats"
	"github.com/reachlabel/reachlabel/internal/input/source"
	"github.com/reachlabel/reachlabel/internal/ordered"
	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

const (
	// startBytes of a stream show its format.
	startBytes = 4 << 20
	readBytes  = 512 << 10
)

var errChanged = errors.New("the file changed while it was being read")

// An origin is where a file's bytes are: on a disk, in the store's S3, or in the spool.
type origin struct {
	// location is as it was given, and name as messages have it.
	location, name string
	size           int64
	vertices       bool

	file   os.FileInfo
	pinned s3.Pinned
	stream *source.Source
	// at reads what has no path: the spool's part, or standard input that is a file.
	at io.ReaderAt
}

// locate finds every file's size. It stops at a stream that must be read whole.
func (b *Batch) locate(ctx context.Context) (whole bool, err error) {
	if err := b.list(ctx); err != nil {
		return false, err
	}
	if s3conf.IsURL(b.Store) {
		if b.client, err = s3.New(); err != nil {
			return false, err
		}
	}
	if err := ordered.Each(ctx, parallelFiles, ordered.Of(b.origins), b.find, func(*origin) error { return nil }); err != nil {
		return false, err
	}
	for _, o := range b.origins {
		if o.file != nil || o.pinned.Tag != "" {
			continue
		}
		if whole, err := b.capture(ctx, o); whole || err != nil {
			return whole, err
		}
	}
	return false, nil
}

func (b *Batch) list(ctx context.Context) error {
	for _, location := range b.Locations {
		if b.Stream != nil {
			b.origins = append(b.origins, &origin{location: location, stream: source.From(ctx, location, b.Stream)})
			break
		}
		parts, err := source.Parts(ctx, location)
		if err != nil {
			return err
		}
		for _, part := range parts {
			b.origins = append(b.origins, &origin{location: part, name: part})
		}
	}
	if b.Vertices != "" {
		b.origins = append(b.origins, &origin{location: b.Vertices, name: b.Vertices, vertices: true})
	}
	return nil
}

// find leaves as a stream whatever it cannot read at will. Opening that tells of any fault.
func (b *Batch) find(ctx context.Context, o *origin) (*origin, error) {
	if o.stream != nil {
		return o, nil
	}
	if object, err := s3conf.Parse(o.location); err == nil && b.client != nil {
		if pinned, err := b.client.Pin(ctx, object); err == nil {
			o.pinned, o.size = pinned, pinned.Size
		}
		return o, nil
	}
	info, err := os.Stat(o.location)
	if o.location == "-" {
		if read, err := os.Stdin.Seek(0, io.SeekCurrent); err != nil || read > 0 {
			return o, nil
		}
		info, err = os.Stdin.Stat()
		o.name, o.at = source.StandardInput, os.Stdin
	}
	if err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		o.file, o.size = info, info.Size()
	}
	return o, nil
}

// capture spools a stream, unless its start says that it must be read whole.
func (b *Batch) capture(ctx context.Context, o *origin) (whole bool, err error) {
	if o.stream == nil {
		if o.stream, err = source.Open(ctx, o.location); err != nil {
			return false, err
		}
	}
	stream := o.stream
	closing := context.AfterFunc(ctx, func() { _ = stream.Close() }) // It was only read.
	o.name, o.at = stream.Name, io.NewSectionReader(b.spool, b.spool.size, 1<<62)
	for chunk := make([]byte, readBytes); ctx.Err() == nil; {
		if !b.spool.hasRoomFor(readBytes) {
			return true, nil
		}
		n, err := stream.Stored().Read(chunk)
		if err := b.spool.add(chunk[:n]); err != nil {
			return false, err
		}
		begun := o.size < startBytes && o.size+int64(n) >= startBytes
		o.size += int64(n)
		b.done.Add(int64(n))
		switch {
		case err == io.EOF: // An error that wraps EOF is a stream cut short.
			closing()
			o.stream = source.From(ctx, o.name, io.MultiReader())
			return false, stream.Close()
		case err != nil:
			return false, blame.Named(o.name, stream.Explain(err))
		case begun && !o.vertices && !formats.HasRecipe(o.source(ctx, o.at), b.Options):
			return true, nil
		}
	}
	return false, ctx.Err()
}

// use lets read have the file, and fails if that is not the one that was found.
func (o *origin) use(ctx context.Context, read func(io.ReaderAt) error) error {
	if o.pinned.Tag != "" {
		return read(o.pinned.ReaderAt(ctx))
	}
	if o.at != nil {
		return read(o.at)
	}
	f, err := os.Open(o.location)
	if err != nil {
		return err
	}
	defer f.Close()
	err = read(f)
	if now, _ := f.Stat(); now == nil || !os.SameFile(now, o.file) || now.Size() != o.size || !now.ModTime().Equal(o.file.ModTime()) {
		return blame.Named(o.name, errChanged)
	}
	return err
}

func (o *origin) source(ctx context.Context, at io.ReaderAt) *source.Source {
	return source.From(ctx, o.name, bufio.NewReaderSize(io.NewSectionReader(at, 0, o.size), readBytes))
}
