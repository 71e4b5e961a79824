package block

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"unsafe"

	"github.com/zeebo/xxh3"
	"golang.org/x/sync/errgroup"

	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/task"
)

// maxSection keeps a forged index from asking for an absurd allocation.
const maxSection = 1 << 40

// inheritedFolder keeps an inherited job's new blocks apart from those of
// release 1, whose workers may be running the same job during an upgrade.
const inheritedFolder = "sealed/"

// A Store is what a folder needs of an objstore.Store.
type Store interface {
	Put(ctx context.Context, key string, body io.ReadSeeker, size int64) error
	Open(ctx context.Context, key string) (io.ReadCloser, error)
	ReadAt(ctx context.Context, key string, p []byte, offset int64) (int, error)
	List(ctx context.Context, folder string) ([]string, error)
	Delete(ctx context.Context, key string) error
}

// A Folder is the blocks of one job. It implements task.Reader.
type Folder struct {
	Lineage Lineage
	store   Store
	job     string
}

// In returns the folder of a job.
func In(store Store, job string, lineage Lineage) Folder {
	return Folder{Lineage: lineage, store: store, job: job}
}

// Key returns the store's key for a block.
func (f Folder) Key(name string) string {
	if f.Lineage.Inherited && !IsInput(name) {
		name = inheritedFolder + name
	}
	return "blocks/" + f.job + "/" + name
}

// Version differs between two blocks that a cache must not take for each other.
func (f Folder) Version(name string) string {
	m := f.Lineage.Stages[stageOf(name)]
	return f.Key(name) + " " + m.Seal + m.Content
}

func (f Folder) identify(name string) identity {
	if f.Lineage.Inherited && IsInput(name) {
		return identity{name: name}
	}
	return identity{name: name, seal: f.job + " " + f.Lineage.Seal(name) + " "}
}

// Put stores a block.
func (f Folder) Put(ctx context.Context, name string, sections [][]byte) (Digest, error) {
	object, digest := encode(f.identify(name), sections)
	return digest, f.store.Put(ctx, f.Key(name), object, object.Size())
}

// Find reports whether a block of this lineage is there. It reads only the
// header, and leaves other damage for the block's readers to find.
func (f Folder) Find(ctx context.Context, name string) (digest Digest, found bool, err error) {
	header, ok, err := f.record(ctx, name, 0)
	if errors.As(err, new(*task.DamagedError)) {
		return 0, false, nil
	}
	return Digest(header[0]), ok, err
}

// Delete removes a block.
func (f Folder) Delete(ctx context.Context, name string) error {
	return f.store.Delete(ctx, f.Key(name))
}

// List names the objects in a stage's folder, whatever their lineage.
func (f Folder) List(ctx context.Context, stage string) ([]string, error) {
	names, err := f.store.List(ctx, f.Key(stage))
	for i, key := range names {
		names[i] = stage + strings.TrimPrefix(key, f.Key(stage))
	}
	return names, err
}

// Open reads a block's object, for the caller to Check.
func (f Folder) Open(ctx context.Context, name string) (io.ReadCloser, error) {
	r, err := f.store.Open(ctx, f.Key(name))
	return r, missingIsDamaged(name, err)
}

// partBytes and parallelParts shape the download of a large block.
const (
	partBytes     = 8 << 20
	parallelParts = 8
)

// Download copies a block's object, which Open has begun, for the caller to Check.
// All but its start comes as several ranges at once.
func (f Folder) Download(ctx context.Context, name string, body io.Reader, to io.WriterAt) error {
	start, err := io.ReadAll(io.LimitReader(body, partBytes))
	if err == nil {
		_, err = to.WriteAt(start, 0)
	}
	header, ok := parseRecord(start, f.identify(name).seed(0))
	if err != nil || !ok || header[2] > maxSection {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	size := int64(header[2])
	for first := int64(len(start)); first < min(size, int64(len(start))+parallelParts*partBytes); first += partBytes {
		group.Go(func() error {
			part := make([]byte, partBytes)
			for at := first; at < size; at += parallelParts * partBytes {
				n, err := f.store.ReadAt(ctx, f.Key(name), part, at)
				if err == nil {
					_, err = to.WriteAt(part[:n], at)
				}
				if err != nil || n < partBytes {
					return missingIsDamaged(name, err)
				}
			}
			return nil
		})
	}
	return group.Wait()
}

// Section fetches and checks one section, in at most two range reads.
func (f Folder) Section(ctx context.Context, name string, i int) ([]byte, error) {
	entry, ok, err := f.record(ctx, name, i+1)
	if err != nil {
		return nil, err
	}
	if !ok || i < 0 || entry[0] > maxSection || entry[1] > maxSection {
		// Making the block again would not cure a wrong section number.
		if header, ok, _ := f.record(ctx, name, 0); ok && uint64(i) >= header[1] {
			return nil, fmt.Errorf("block %s has %d sections, so no section %d", name, header[1], i)
		}
		return nil, badSection(name, i)
	}
	if entry[1] == 0 {
		return []byte{}, nil
	}
	// Only an allocation of words is promised to be aligned for words.
	words := make([]uint64, (entry[1]+7)/8)
	section := unsafe.Slice((*byte)(unsafe.Pointer(&words[0])), entry[1])
	n, err := f.store.ReadAt(ctx, f.Key(name), section, int64(entry[0]))
	if err != nil {
		return nil, missingIsDamaged(name, err)
	}
	if n < len(section) || xxh3.HashSeed(section, f.identify(name).seed(i+1)) != entry[2] {
		return nil, badSection(name, i)
	}
	return section, nil
}

func (f Folder) record(ctx context.Context, name string, number int) (record, bool, error) {
	var raw [recordBytes]byte
	n, err := f.store.ReadAt(ctx, f.Key(name), raw[:], recordBytes*int64(number))
	if err != nil {
		return record{}, false, missingIsDamaged(name, err)
	}
	r, ok := parseRecord(raw[:n], f.identify(name).seed(number))
	return r, ok, nil
}

func missingIsDamaged(name string, err error) error {
	if errors.Is(err, s3.ErrNotFound) {
		return damaged(name, "it is missing")
	}
	return err
}
