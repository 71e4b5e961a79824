// Package archive reads the label files that reachlabel writes.
//
// An archive may be a file, bytes in memory, an io.ReaderAt, or an http://,
// https:// or s3:// URL, which is read by range. Opening one reads only its
// first bytes. Each part is checked against its checksum when it is first used, so
// damage gives an error and never a wrong answer.
package archive

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"sync/atomic"

	"github.com/reachlabel/reachlabel/internal/format/pages"
	"github.com/reachlabel/reachlabel/internal/storage/mmap"
	"github.com/reachlabel/reachlabel/internal/storage/remote"
	"github.com/reachlabel/reachlabel/label"
)

var (
	// ErrFormat reports a file that is not an archive, or is one of a later format.
	ErrFormat = pages.ErrFormat
	// ErrDamaged reports an archive that is cut short or altered.
	ErrDamaged = pages.ErrDamaged
	// ErrUnknownVertex reports a name or a number that the archive does not have.
	ErrUnknownVertex = errors.New("unknown vertex")
	// ErrNoEdges reports that a call needs the graph's edges, and the archive has none.
	ErrNoEdges = errors.New("the archive has no edges: encode the graph again with --with-edges")
	// ErrReplaced reports an archive at a URL that has changed since it was opened.
	ErrReplaced = remote.ErrReplaced
)

// An Archive is an open label file. Its vertices are numbered from 0 in the
// order of their names: numbers first, by value, then the rest, by their bytes.
// All methods but Close are safe for concurrent use.
type Archive struct {
	location string
	info     Info
	reader   *pages.Reader // nil once closed
	index    *nameIndex
	release  func() error
	remote   *remote.File              // nil unless it is read from a URL
	edges    atomic.Pointer[edgeTable] // nil until it is first needed

	// The first fields are all that a query by number uses.
	file     []byte
	located  []locator // by page
	vertices uint      // 0 once closed, or if the file is not at hand
	shift    uint8
	// At most one of these has runs.
	digests     digests[label.Digest]
	wideDigests digests[label.WideDigest]
}

// A locator is a pages.Locator that is zero until its page has been checked.
type locator struct{ offsets, labels atomic.Uint64 }

// Info describes an archive.
type Info struct {
	Vertices int `json:"vertices"`
	// Edges counts the distinct edges of the input, not counting loops.
	Edges int64 `json:"edges"`
	// Components counts the strong components.
	Components int64          `json:"components"`
	Relation   label.Relation `json:"relation"`
	Scheme     string         `json:"scheme"`
	// These are the sizes of the longest and the mean label, in whole bytes times 8.
	MaxLabelBits  int64   `json:"max_label_bits"`
	MeanLabelBits float64 `json:"mean_label_bits"`
	ArchiveBytes  int64   `json:"archive_bytes"`
	// EdgeBytes is the part of that which holds the graph's edges. It is 0 if they were not kept.
	EdgeBytes int64 `json:"edge_bytes,omitempty"`
	// EdgeChecksum tells apart two archives that differ only in the edges that they keep.
	EdgeChecksum uint32 `json:"-"`
	// Fingerprint identifies this archive in its tokens. It is a string in JSON, where a number this
	// large would be rounded.
	Fingerprint uint64 `json:"fingerprint,string"`
}

// cacheBytes limits the cache of names and labels for an archive at a URL. Its edges have a second
// cache of that size.
const cacheBytes = 64 << 20

// Open opens the archive at a path or a URL. A file is mapped: while it is open,
// it may be replaced by renaming, but must not be overwritten in place. An s3://
// URL takes its settings from the AWS_* variables. No error repeats a URL's query.
func Open(ctx context.Context, location string) (*Archive, error) {
	return open(ctx, remote.Redact(location), func(a *Archive) error {
		if remote.IsURL(location) {
			return a.openURL(ctx, location)
		}
		return a.openFile(ctx, location)
	})
}

// OpenBytes opens an archive that is in memory, or embedded in the program. The
// bytes are not copied, and must not change while it is open.
func OpenBytes(ctx context.Context, file []byte) (*Archive, error) {
	return open(ctx, "the archive", func(a *Archive) error { return a.openBytes(ctx, file) })
}

// OpenReaderAt opens an archive of the given size, and reads only the parts that
// it needs, several at once. Closing it does not close r.
func OpenReaderAt(ctx context.Context, r io.ReaderAt, size int64) (*Archive, error) {
	return open(ctx, "the archive", func(a *Archive) error {
		reader, err := pages.Open(ctx, readerAt{r}, max(0, size))
		if err == nil {
			a.attach(reader, nil)
		}
		return a.named(err)
	})
}

// readerAt is a pages.Source.
type readerAt struct{ io.ReaderAt }

func (r readerAt) Range(ctx context.Context, offset, size int64) ([]byte, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	data := make([]byte, size)
	_, err := io.ReadFull(io.NewSectionReader(r, offset, size), data)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, fmt.Errorf("%w: %d bytes at offset %d lie outside it", ErrDamaged, size, offset)
	}
	return data, err
}

// open makes an Archive, and calls connect to attach a reader to it.
func open(ctx context.Context, name string, connect func(*Archive) error) (*Archive, error) {
	a := &Archive{location: name, release: func() error { return nil }, index: new(nameIndex)}
	if err := connect(a); err != nil {
		return nil, errors.Join(err, a.release())
	}
	r := a.reader
	a.info = Info{
		Vertices: int(r.Vertices), Edges: r.Edges, Components: r.Components, Relation: r.Relation, Scheme: r.Scheme,
		MaxLabelBits: r.MaxLabelBits, MeanLabelBits: float64(r.TotalLabelBits) / float64(max(1, r.Vertices)),
		ArchiveBytes: r.Size, EdgeBytes: r.EdgeBytes, EdgeChecksum: r.EdgeSum, Fingerprint: r.Fingerprint,
	}
	if a.file != nil {
		a.chooseDigests(ctx)
	}
	return a, nil
}

func (a *Archive) openFile(ctx context.Context, path string) error {
	file, err := mapFile(path)
	if err != nil {
		return err
	}
	a.release = func() error { return mmap.Unmap(file) }
	return a.openBytes(ctx, file)
}

func (a *Archive) openBytes(ctx context.Context, file []byte) error {
	r, err := pages.Open(ctx, pages.Bytes(file), int64(len(file)))
	if err == nil {
		a.attach(r, file)
	}
	return a.named(err)
}

// attach sets the reader. file has the archive's bytes if they are in memory, and is otherwise nil.
func (a *Archive) attach(r *pages.Reader, file []byte) {
	a.reader = r
	if file == nil {
		r.Cache(cacheBytes)
		return
	}
	a.file, a.located, a.vertices, a.shift = file, make([]locator, r.Pages()), uint(r.Vertices), r.Shift
}

func (a *Archive) openURL(ctx context.Context, url string) error {
	f, err := remote.New(url)
	if err != nil {
		return a.named(err)
	}
	a.remote = f
	a.release = func() error {
		f.Close()
		return nil
	}
	front, err := f.Front(ctx, pages.FrontSize)
	if err != nil {
		return a.named(err)
	} else if int64(len(front)) == f.Size {
		return a.openBytes(ctx, front)
	}
	r, err := pages.OpenFront(f, f.Size, front)
	if err == nil {
		a.attach(r, nil)
	}
	return a.named(err)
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

// Close releases the archive. No other call may be under way.
func (a *Archive) Close() error {
	release := a.release
	*a = Archive{location: a.location, info: a.info, release: func() error { return nil }}
	return release()
}

// named says which archive an error is about.
func (a *Archive) named(err error) error {
	if err == nil {
		return nil
	}
	if a.remote != nil && a.remote.Varied() && errors.Is(err, ErrDamaged) {
		err = ErrReplaced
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
