package raw

import (
	"context"
	"io"
	"slices"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
)

// A Reader reads one file from the job's folder. It is not safe for concurrent use.
type Reader struct {
	// Err is the first failure of the store, which a parser would blame on the file.
	Err error

	ctx      context.Context
	store    bulk.Reader
	manifest Manifest
	number   int
	file     File
	// held is the last bytes fetched, from heldAt in the text blocks.
	held   []byte
	heldAt int64
}

// NewReader opens the file with the given number.
func (m Manifest) NewReader(ctx context.Context, store bulk.Reader, number int, file File) *Reader {
	return &Reader{ctx: ctx, store: store, manifest: m, number: number, file: file}
}

// ReadAt implements io.ReaderAt.
func (r *Reader) ReadAt(p []byte, offset int64) (int, error) {
	if offset < 0 || offset >= r.file.Size {
		return 0, io.EOF
	}
	within := p[:min(int64(len(p)), r.file.Size-offset)]
	if r.Err == nil && r.file.Version != "" {
		r.Err = r.store.ReadAt(r.ctx, Copy(r.number), within, offset)
	} else if r.Err == nil {
		r.Err = r.readText(within, r.file.Start+offset)
	}
	if r.Err != nil {
		return 0, r.Err
	}
	if len(within) < len(p) {
		return len(within), io.EOF
	}
	return len(p), nil
}

func (r *Reader) readText(p []byte, at int64) error {
	for len(p) > 0 {
		if at < r.heldAt || at >= r.heldAt+int64(len(r.held)) {
			if err := r.fetch(at, int64(len(p))); err != nil {
				return err
			}
		}
		n := copy(p, r.held[at-r.heldAt:])
		p, at = p[n:], at+int64(n)
	}
	return nil
}

// fetch holds the sections that have as many of some bytes as one block does.
func (r *Reader) fetch(at, size int64) error {
	block, section := r.manifest.PieceBytes, r.manifest.SectionBytes()
	name, first := TextBlock(at/block), at%block
	lo, hi := first/section, (min(first+size, block)-1)/section+1
	places, err := r.store.Places(r.ctx, name, int(lo), int(hi))
	if err != nil {
		return err
	}
	// Sections are a multiple of the blocks' alignment, so nothing lies between them.
	span := bulk.Span(places)
	r.held, r.heldAt = slices.Grow(r.held[:0], span)[:span], at-first+lo*section
	_, err = r.store.Fetch(r.ctx, name, int(lo), places, r.held)
	return err
}
