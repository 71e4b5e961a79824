package block

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/task"
)

// maxSection keeps a forged index from asking for an absurd allocation.
const maxSection = 1 << 40

// A Store is what a folder needs of an objstore.Store.
type Store interface {
	Put(ctx context.Context, key string, body io.ReadSeeker, size int64) error
	Open(ctx context.Context, key string) (io.ReadCloser, error)
	ReadAt(ctx context.Context, key string, p []byte, offset int64) (int, error)
	List(ctx context.Context, folder string) ([]string, error)
	Delete(ctx context.Context, key string) error
}

// A Folder is the blocks of one job. It implements task.Reader and bulk.Reader.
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
	return "blocks/" + f.job + "/" + f.Lineage.restartFolder(name) + name
}

// Version differs between two blocks that a cache must not take for each other.
func (f Folder) Version(name string) string {
	m := f.Lineage.Stages[stageOf(name)]
	return f.Key(name) + " " + m.Seal + m.Content
}

func (f Folder) identify(name string) identity {
	if f.Lineage.isUnsealed(name) {
		return identity{name: name}
	}
	return identity{name: name, seal: f.job + " " + f.Lineage.Seal(name) + " "}
}

// Made is what a block's header says of it.
type Made struct {
	Digest Digest
	Size   int64
}

// Put stores a block.
func (f Folder) Put(ctx context.Context, name string, sections [][]byte) (Made, error) {
	object, digest := encode(f.identify(name), sections)
	return Made{digest, object.Size()}, f.store.Put(ctx, f.Key(name), object, object.Size())
}

// Ensure stores a block unless it is there and sound.
func (f Folder) Ensure(ctx context.Context, name string, content func() ([][]byte, error)) error {
	if err := f.Verify(ctx, name); !errors.As(err, new(*task.DamagedError)) {
		return err
	}
	sections, err := content()
	if err == nil {
		_, err = f.Put(ctx, name, sections)
	}
	return err
}

// Find reports whether a block of this lineage is there. It reads only the
// header, and leaves other damage for the block's readers to find.
func (f Folder) Find(ctx context.Context, name string) (made Made, found bool, err error) {
	header, ok, err := f.header(ctx, name)
	if errors.As(err, new(*task.DamagedError)) {
		return Made{}, false, nil
	}
	return Made{Digest(header[0]), int64(header[2])}, ok, err
}

func (f Folder) header(ctx context.Context, name string) (record, bool, error) {
	var raw [recordBytes]byte
	n, err := f.store.ReadAt(ctx, f.Key(name), raw[:], 0)
	if err != nil {
		return record{}, false, missingIsDamaged(name, err)
	}
	r, ok := parseRecord(raw[:n], f.identify(name).seed(0))
	return r, ok, nil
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

// Probe reports why this process cannot write, read and list the job's blocks, if it cannot.
func (f Folder) Probe(ctx context.Context) error {
	const stage = "probe"
	key := f.Key(stage + "/access")
	if err := f.store.Put(ctx, key, strings.NewReader(stage), int64(len(stage))); err != nil {
		return err
	}
	_, readErr := f.store.ReadAt(ctx, key, make([]byte, 1), 0)
	if errors.Is(readErr, s3.ErrNotFound) {
		readErr = nil // Another probe has deleted it.
	}
	_, listErr := f.List(ctx, stage)
	_ = f.store.Delete(ctx, key) // Or else gc will.
	return cmp.Or(readErr, listErr)
}

// Open reads a block's object, for the caller to Check.
func (f Folder) Open(ctx context.Context, name string) (io.ReadCloser, error) {
	r, err := f.store.Open(ctx, f.Key(name))
	return r, missingIsDamaged(name, err)
}

// FirstBytes is how much of a download comes by the request that Open made.
const FirstBytes = 4 << 20

// Download copies a block's object, which Open has begun, for the caller to Check. It
// calls room for a buffer of the object's size.
func (f Folder) Download(ctx context.Context, name string, body io.Reader, room func(size int) ([]byte, error)) error {
	front := bufio.NewReader(body)
	raw, err := front.Peek(recordBytes)
	if err != nil && err != io.EOF { //nolint:errorlint // An error that wraps EOF is a broken connection.
		return err
	}
	header, ok := parseRecord(raw, f.identify(name).seed(0))
	if !ok || header[2] < recordBytes || header[2] > maxSection {
		return badHeader(name)
	}
	object, err := room(int(header[2]))
	if err != nil {
		return err
	}
	first := min(len(object), FirstBytes)
	group, ctx := errgroup.WithContext(ctx)
	if first < len(object) {
		group.Go(func() error { return f.ReadAt(ctx, name, object[first:], int64(first)) })
	}
	_, err = io.ReadFull(front, object[:first])
	if err == io.ErrUnexpectedEOF { //nolint:errorlint // As above.
		err = cutShort(name)
	}
	return cmp.Or(err, group.Wait())
}

func missingIsDamaged(name string, err error) error {
	if errors.Is(err, s3.ErrNotFound) {
		return damaged(name, "it is missing")
	}
	return err
}
