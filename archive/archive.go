// Package archive reads the label files that reachlabel writes.
//
// Opening an archive reads only its first bytes. Each part is checked against
// its checksum when it is first used, so damage gives an error and never a
// wrong answer.
package archive

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"sync/atomic"

	"github.com/reachlabel/reachlabel/internal/mmap"
	"github.com/reachlabel/reachlabel/internal/pages"
	"github.com/reachlabel/reachlabel/label"
)

var (
	// ErrFormat reports a file that is not an archive, or is one of a later format.
	ErrFormat = pages.ErrFormat
	// ErrDamaged reports an archive that is cut short or altered.
	ErrDamaged = pages.ErrDamaged
	// ErrUnknownVertex reports a name or a number that the archive does not have.
	ErrUnknownVertex = errors.New("unknown vertex")
)

// An Archive is an open label file. Its vertices are numbered from 0 in the
// order of their names: numbers first, by value, then the rest, by their bytes.
// All methods but Close are safe for concurrent use.
type Archive struct {
	location string
	info     Info
	reader   *pages.Reader // nil once closed

	// All that a query by number touches.
	file     []byte
	located  []locator // by page
	vertices uint      // 0 once closed
	shift    uint8
}

// A locator is a pages.Locator that is zero until its page has been checked.
type locator struct{ offsets, labels atomic.Uint64 }

// Info describes an archive.
type Info struct {
	Vertices int `json:"vertices"`
	// Edges counts the distinct edges of the input, less loops.
	Edges int64 `json:"edges"`
	// Components counts the strong components.
	Components int64          `json:"components"`
	Relation   label.Relation `json:"relation"`
	Scheme     string         `json:"scheme"`
	// Label bits are 8 times the bytes that the decoder is given.
	MaxLabelBits  int64   `json:"max_label_bits"`
	MeanLabelBits float64 `json:"mean_label_bits"`
	ArchiveBytes  int64   `json:"archive_bytes"`
	// Fingerprint tells this archive's tokens from those of others. It is a
	// string in JSON, where a number this large would be rounded.
	Fingerprint uint64 `json:"fingerprint,string"`
}

// Open maps the archive at the given path. While it is open, the file may be
// replaced by renaming, but must not be overwritten in place.
func Open(ctx context.Context, location string) (*Archive, error) {
	file, err := mapFile(location)
	if err != nil {
		return nil, err
	}
	a, err := open(ctx, location, file)
	if err != nil {
		return nil, errors.Join(err, mmap.Unmap(file))
	}
	return a, nil
}

func mapFile(path string) ([]byte, error) {
	// Opening a named pipe would wait for its writer.
	if stat, err := os.Stat(path); err == nil && !stat.Mode().IsRegular() {
		return nil, fmt.Errorf("%s: %w: an archive must be a regular file", path, ErrFormat)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	stat, err := f.Stat()
	if err != nil {
		return nil, err
	}
	return mmap.Map(f, stat.Size())
}

func open(ctx context.Context, location string, file []byte) (*Archive, error) {
	a := &Archive{location: location, file: file}
	r, err := pages.Open(ctx, pages.Bytes(file), int64(len(file)))
	if err != nil {
		return nil, a.named(err)
	}
	a.reader, a.located, a.vertices, a.shift = r, make([]locator, r.Pages()), uint(r.Vertices), r.Shift
	a.info = Info{
		Vertices: int(r.Vertices), Edges: r.Edges, Components: r.Components, Relation: r.Relation, Scheme: r.Scheme,
		MaxLabelBits: r.MaxLabelBits, MeanLabelBits: float64(r.TotalLabelBits) / float64(max(1, r.Vertices)),
		ArchiveBytes: r.Size, Fingerprint: r.Fingerprint,
	}
	return a, nil
}

// Close releases the archive. No other call may be under way.
func (a *Archive) Close() error {
	file := a.file
	*a = Archive{location: a.location, info: a.info}
	return mmap.Unmap(file)
}

// named says which archive an error is about.
func (a *Archive) named(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", a.location, err)
}

// Info returns the archive's description.
func (a *Archive) Info() Info { return a.info }

// Detail returns the encoder's account of how it made the labels, which may be
// empty. Its fields may change from one release to the next.
func (a *Archive) Detail(ctx context.Context) (json.RawMessage, error) {
	if a.reader == nil {
		return nil, a.named(os.ErrClosed)
	}
	detail, err := a.reader.Detail(ctx)
	return bytes.Clone(detail), a.named(err)
}

// Verify checks every byte of the archive against its checksum, and that the
// parts fit together.
func (a *Archive) Verify(ctx context.Context) error {
	if a.reader == nil {
		return a.named(os.ErrClosed)
	}
	return a.named(a.reader.Verify(ctx))
}
