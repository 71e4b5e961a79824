package block

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"unsafe"

	"github.com/zeebo/xxh3"
	"golang.org/x/sync/errgroup"

	"github.com/reachlabel/reachlabel/objstore"
)

// maxSection keeps a forged index from asking for an absurd allocation.
const maxSection = 1 << 40

// A Folder is the blocks of one job. It implements task.Reader.
type Folder struct {
	store  objstore.Store
	prefix string
}

// In returns the folder of a job.
func In(store objstore.Store, job string) Folder { return Folder{store, "blocks/" + job + "/"} }

// Key returns the store's key for a block.
func (f Folder) Key(name string) string { return f.prefix + name }

// Put stores a block.
func (f Folder) Put(ctx context.Context, name string, sections [][]byte) error {
	object := Encode(name, sections)
	return f.store.Put(ctx, f.Key(name), object, object.Size())
}

// Exists reports whether a block is there, sound or not.
func (f Folder) Exists(ctx context.Context, name string) (bool, error) {
	return f.store.Exists(ctx, f.Key(name))
}

// Delete removes a block.
func (f Folder) Delete(ctx context.Context, name string) error {
	return f.store.Delete(ctx, f.Key(name))
}

// List names the blocks that a stage has made.
func (f Folder) List(ctx context.Context, stage string) ([]string, error) {
	names, err := f.store.List(ctx, f.Key(stage))
	for i, key := range names {
		names[i] = strings.TrimPrefix(key, f.prefix)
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
	header, ok := parseRecord(start, seed(name, 0))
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

// Verify checks a whole block as it streams past.
func (f Folder) Verify(ctx context.Context, name string) error {
	body, err := f.Open(ctx, name)
	if err != nil {
		return err
	}
	defer body.Close()
	r := bufio.NewReader(body)
	// A body that ends early shows in the count of its bytes.
	var broken error
	var read int64
	note := func(n int64, err error) {
		read += n
		if err != io.EOF { //nolint:errorlint // An error that wraps EOF is a broken connection.
			broken = cmp.Or(broken, err)
		}
	}
	next := func(number int) (record, bool) {
		var raw bytes.Buffer
		note(io.CopyN(&raw, r, recordBytes))
		return parseRecord(raw.Bytes(), seed(name, number))
	}
	header, ok := next(0)
	var entries []record
	for ok = ok && header[0] == magic; ok && uint64(len(entries)) < header[1]; {
		var entry record
		entry, ok = next(len(entries) + 1)
		entries = append(entries, entry)
	}
	at := uint64(recordBytes * (len(entries) + 1))
	for i := 0; ok && i < len(entries); i++ {
		sum := xxh3.NewSeed(seed(name, i+1))
		note(io.CopyN(io.Discard, r, int64(entries[i][0]-at)))
		note(io.CopyN(sum, r, int64(entries[i][1])))
		at, ok = entries[i][0]+entries[i][1], sum.Sum64() == entries[i][2]
	}
	if rest, _ := r.Peek(1); broken == nil && (!ok || len(rest) > 0 || uint64(read) != header[2]) {
		return damaged(name, "it is cut or altered")
	}
	return broken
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
	if n < len(section) || xxh3.HashSeed(section, seed(name, i+1)) != entry[2] {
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
	r, ok := parseRecord(raw[:n], seed(name, number))
	return r, ok, nil
}

func missingIsDamaged(name string, err error) error {
	if errors.Is(err, objstore.ErrNotFound) {
		return damaged(name, "it is missing")
	}
	return err
}
