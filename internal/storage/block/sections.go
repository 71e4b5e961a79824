package block

import (
	"context"
	"fmt"

	"github.com/zeebo/xxh3"
	"golang.org/x/sync/errgroup"

	"github.com/reachlabel/reachlabel/internal/ordered"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
)

// Section fetches and checks one section, in at most two range reads.
func (f Folder) Section(ctx context.Context, name string, i int) ([]byte, error) {
	places, err := f.Places(ctx, name, i, i+1)
	if err != nil {
		return nil, err
	}
	sections, err := f.Fetch(ctx, name, i, places, bulk.Heap{}.Allocate(bulk.Span(places)))
	if err != nil {
		return nil, err
	}
	return sections[0], nil
}

// Places implements bulk.Reader.
func (f Folder) Places(ctx context.Context, name string, lo, hi int) ([]bulk.Place, error) {
	if lo < 0 || hi <= lo {
		return nil, fmt.Errorf("block %s has no sections from %d to %d", name, lo, hi)
	}
	raw := make([]byte, recordBytes*(hi-lo))
	n, err := f.store.ReadAt(ctx, f.Key(name), raw, recordBytes*int64(lo+1))
	if err != nil {
		return nil, missingIsDamaged(name, err)
	}
	id, places := f.identify(name), make([]bulk.Place, hi-lo)
	var end uint64
	for i := range places {
		entry, ok := parseRecord(raw[min(n, recordBytes*i):n], id.seed(lo+i+1))
		places[i] = bulk.Place{Offset: entry[0], Size: entry[1], Sum: entry[2]}
		if !ok || entry[0] < end || entry[0] > maxSection || entry[1] > maxSection {
			return nil, f.badEntry(ctx, name, lo+i)
		}
		end = entry[0] + entry[1]
	}
	return places, nil
}

func (f Folder) badEntry(ctx context.Context, name string, i int) error {
	// Making the block again would not cure a wrong section number.
	if header, ok, _ := f.header(ctx, name); ok && uint64(i) >= header[1] {
		return fmt.Errorf("block %s has %d sections, so no section %d", name, header[1], i)
	}
	return badSection(name, i)
}

// Fetch implements bulk.Reader.
func (f Folder) Fetch(ctx context.Context, name string, lo int, places []bulk.Place, buffer []byte) ([][]byte, error) {
	if len(buffer) > 0 {
		if err := f.ReadAt(ctx, name, buffer, int64(places[0].Offset)); err != nil {
			return nil, err
		}
	}
	id, sections := f.identify(name), make([][]byte, len(places))
	for i, p := range places {
		at := p.Offset - places[0].Offset
		sections[i] = buffer[at : at+p.Size : at+p.Size]
		if xxh3.HashSeed(sections[i], id.seed(lo+i+1)) != p.Sum {
			return nil, badSection(name, lo+i)
		}
	}
	return sections, nil
}

// ReadBytes returns the size of each request of a read. One stream from S3 is slow, so a
// large read is up to 16 at once.
func ReadBytes(size int) int { return max(8<<20, (size+15)/16) }

// ReadAt implements bulk.Reader.
func (f Folder) ReadAt(ctx context.Context, name string, p []byte, offset int64) error {
	each := ReadBytes(len(p))
	if len(p) <= each {
		return f.readRange(ctx, name, p, offset)
	}
	group, ctx := errgroup.WithContext(ctx)
	for at := 0; at < len(p); at += each {
		group.Go(func() error { return f.readRange(ctx, name, p[at:min(len(p), at+each)], offset+int64(at)) })
	}
	return group.Wait()
}

func (f Folder) readRange(ctx context.Context, name string, p []byte, offset int64) error {
	n, err := f.store.ReadAt(ctx, f.Key(name), p, offset)
	if err == nil && n < len(p) {
		return cutShort(name)
	}
	return missingIsDamaged(name, err)
}

func cutShort(name string) error { return damaged(name, "it is cut short") }

const (
	// pieceBytes and piecesAhead bound the memory of CopyFirst. A single stream from
	// S3 would be slower than the disk that it feeds.
	pieceBytes  = 4 << 20
	piecesAhead = 8
)

// A piece of a block's first section is fetched on its own.
type firstPiece struct {
	name    string
	section bulk.Place
	offset  uint64
	data    []byte
}

// CopyFirst hands take section 0 of each block in turn, a piece at a time, and says
// which is a section's last. The bytes can be trusted only once that has come.
func (f Folder) CopyFirst(ctx context.Context, names []string, take func(piece []byte, last bool) error) error {
	pieces := func(yield func(firstPiece, error) bool) {
		for _, name := range names {
			places, err := f.Places(ctx, name, 0, 1)
			if err != nil {
				yield(firstPiece{}, err)
				return
			}
			for offset := uint64(0); offset == 0 || offset < places[0].Size; offset += pieceBytes {
				if !yield(firstPiece{name: name, section: places[0], offset: offset}, nil) {
					return
				}
			}
		}
	}
	fetch := func(ctx context.Context, p firstPiece) (firstPiece, error) {
		p.data = make([]byte, min(pieceBytes, p.section.Size-p.offset))
		return p, f.ReadAt(ctx, p.name, p.data, int64(p.section.Offset+p.offset))
	}
	var sum *xxh3.Hasher
	return ordered.Each(ctx, piecesAhead, pieces, fetch, func(p firstPiece) error {
		if p.offset == 0 {
			sum = xxh3.NewSeed(f.identify(p.name).seed(1))
		}
		_, _ = sum.Write(p.data) // A hash takes everything.
		last := p.offset+uint64(len(p.data)) == p.section.Size
		if last && sum.Sum64() != p.section.Sum {
			return badSection(p.name, 0)
		}
		return take(p.data, last)
	})
}
