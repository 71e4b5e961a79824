package intake

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"sort"
	"strings"
	"sync"

	"github.com/zeebo/xxh3"
	"golang.org/x/sync/errgroup"

	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/raw"
	"github.com/reachlabel/reachlabel/internal/storage/block"
	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

// parallelBlocks bounds the text in memory.
const parallelBlocks = 2

// Manifest returns the block that describes the files. It tells them from any others,
// so it costs a reading of those that the store cannot copy.
func (b *Batch) Manifest(ctx context.Context) ([][]byte, error) {
	var size int64
	for i := range b.Files {
		b.Files[i].Start = size
		size += streamed(b.Files[i])
	}
	b.sums = make([][16]byte, (size+b.PieceBytes-1)/b.PieceBytes)
	err := b.showing("hash", size, func() error {
		return b.eachBlock(ctx, func(ctx context.Context, i int64, buffer []byte) error {
			text, err := b.readBlock(ctx, i, buffer)
			b.sums[i] = xxh3.Hash128(text).Bytes()
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	m := b.manifest()
	m.Text = fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, b.sums)))
	return m.Sections(b.Files)
}

func (b *Batch) manifest() raw.Manifest {
	return raw.Manifest{PieceBytes: b.PieceBytes, Encoding: b.Encoding, Reverse: b.Reverse, AsWritten: b.AsWritten, IgnoreCounts: b.IgnoreCounts, Strict: b.Strict}
}

// streamed is a file's share of the text blocks.
func streamed(f raw.File) int64 {
	if f.Version != "" {
		return 0
	}
	return f.Size
}

func (b *Batch) eachBlock(ctx context.Context, do func(ctx context.Context, i int64, buffer []byte) error) error {
	group, ctx := errgroup.WithContext(ctx)
	count := int64(len(b.sums))
	for first := range min(count, parallelBlocks) {
		group.Go(func() (err error) {
			buffer := make([]byte, b.PieceBytes)
			for i := first; i < count && err == nil; i += parallelBlocks {
				err = errors.Join(ctx.Err(), do(ctx, i, buffer))
			}
			return err
		})
	}
	return group.Wait()
}

func (b *Batch) readBlock(ctx context.Context, block int64, buffer []byte) ([]byte, error) {
	at, text := block*b.PieceBytes, buffer[:0]
	first := sort.Search(len(b.Files), func(i int) bool { return b.Files[i].Start+streamed(b.Files[i]) > at })
	for i := first; i < len(b.Files) && len(text) < len(buffer); i++ {
		f := b.Files[i]
		if streamed(f) == 0 {
			continue
		}
		offset := at + int64(len(text)) - f.Start
		part := buffer[len(text):min(int64(len(buffer)), int64(len(text))+f.Size-offset)]
		err := b.origins[i].use(ctx, func(file io.ReaderAt) error {
			_, err := io.ReadFull(io.NewSectionReader(file, offset, f.Size), part)
			return blame.Named(f.Name, err)
		})
		if err != nil {
			return nil, err
		}
		text = buffer[:len(text)+len(part)]
	}
	b.done.Add(int64(len(text)))
	return text, nil
}

// Place puts the files that Manifest described in a job's folder.
func (b *Batch) Place(ctx context.Context, folder block.Folder) error {
	err := b.showing("store", b.Size(), func() error {
		if err := b.copyObjects(ctx, folder); err != nil {
			return err
		}
		return b.eachBlock(ctx, func(ctx context.Context, i int64, buffer []byte) error {
			return folder.Ensure(ctx, raw.TextBlock(i), func() ([][]byte, error) { return b.sections(ctx, i, buffer) })
		})
	})
	if errors.Is(err, errChanged) || errors.Is(err, s3.ErrReplaced) {
		return errors.Join(err, withdraw(ctx, folder))
	}
	return err
}

func (b *Batch) sections(ctx context.Context, i int64, buffer []byte) ([][]byte, error) {
	text, err := b.readBlock(ctx, i, buffer)
	if err == nil && xxh3.Hash128(text).Bytes() != b.sums[i] {
		err = fmt.Errorf("%s: %w", strings.Join(b.names(), ", "), errChanged)
	}
	return slices.Collect(slices.Chunk(text, int(b.manifest().SectionBytes()))), err
}

// names are the first few files'.
func (b *Batch) names() (names []string) {
	for _, f := range b.Files[:min(len(b.Files), 3)] {
		names = append(names, f.Name)
	}
	return names
}

// withdraw deletes what was placed of files that are no more, unless it is a job's.
func withdraw(ctx context.Context, folder block.Folder) error {
	names, err := folder.List(ctx, block.InputStage)
	if slices.Contains(names, raw.ManifestBlock) {
		return err
	}
	for _, name := range names {
		err = errors.Join(err, folder.Delete(ctx, name))
	}
	return err
}

// Lends reports whether a key of the store stands for a file that was left in place.
func (b *Batch) Lends(key string) bool { return b.lent[path.Base(key)] != nil }

// ReadLent fills p from such a file. It fails if the file has changed.
func (b *Batch) ReadLent(ctx context.Context, key string, p []byte, offset int64) error {
	o := b.lent[path.Base(key)]
	return o.use(ctx, func(file io.ReaderAt) error {
		_, err := io.ReadFull(io.NewSectionReader(file, offset, int64(len(p))), p)
		return blame.Named(o.name, err)
	})
}

// copyObjects copies again what is there already, since a copy has no checksum of ours.
func (b *Batch) copyObjects(ctx context.Context, folder block.Folder) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelFiles)
	var streaming sync.Mutex
	for i, o := range b.origins {
		if o.pinned.Tag == "" {
			continue
		}
		group.Go(func() error {
			defer b.done.Add(o.size)
			to, err := s3conf.Parse(b.Store + "/" + folder.Key(raw.Copy(i)))
			if err != nil {
				return err
			}
			if copied, err := o.pinned.Copy(ctx, to); copied || err != nil {
				return err
			}
			// One stream takes as much memory as this process should.
			streaming.Lock()
			defer streaming.Unlock()
			return o.pinned.Stream(ctx, to)
		})
	}
	return group.Wait()
}
