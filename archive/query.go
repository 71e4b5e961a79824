package archive

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"runtime"
	"unsafe"

	"github.com/reachlabel/reachlabel/internal/format/pages"
	"github.com/reachlabel/reachlabel/label"
)

// Lookup returns the number of the vertex with the given name, or
// [ErrUnknownVertex].
func (a *Archive) Lookup(ctx context.Context, name string) (int, error) {
	if a.reader == nil {
		return 0, a.named(os.ErrClosed)
	}
	text := bytesOf(name)
	v, err := a.reader.Find(ctx, text)
	if err != nil {
		return 0, a.named(err)
	}
	if v < 0 {
		// The copy keeps name from escaping, so callers can pass string(b) for free.
		return 0, fmt.Errorf("%w %q in %s", ErrUnknownVertex, string(text), a.location)
	}
	return v, nil
}

// Name returns the name of vertex v.
func (a *Archive) Name(ctx context.Context, v int) (string, error) {
	if err := a.checkVertex(v); err != nil {
		return "", err
	}
	var room [64]byte
	name, err := a.reader.AppendName(ctx, room[:0], v)
	return string(name), a.named(err)
}

// Names returns the name of each vertex. From a URL it merges its range requests, as Labels does.
func (a *Archive) Names(ctx context.Context, vertices []int) (names []string, err error) {
	if a.file == nil {
		if err := a.checkVertices(vertices); err != nil {
			return nil, err
		}
		names, err = a.reader.NamesOf(ctx, vertices)
		return names, a.named(err)
	}
	names = make([]string, len(vertices))
	for i := 0; i < len(vertices) && err == nil; i++ {
		names[i], err = a.Name(ctx, vertices[i])
	}
	return names, err
}

// Label returns a copy of the label of vertex v, for package label to decode.
func (a *Archive) Label(ctx context.Context, v int) ([]byte, error) {
	l, err := a.view(ctx, v)
	return bytes.Clone(l), err
}

// Labels returns a copy of the label of each name, or nil for one that is unknown.
// From a URL it merges its range requests and makes several at once, so it is far
// quicker than a Lookup and a Label for each.
func (a *Archive) Labels(ctx context.Context, names []string) ([][]byte, error) {
	if a.reader == nil {
		return nil, a.named(os.ErrClosed)
	}
	labels := make([][]byte, len(names))
	space := make([]byte, 0, 1024)
	keep := func(i int, l []byte) {
		if cap(space)-len(space) < len(l) {
			space = make([]byte, 0, max(len(l), min(2*cap(space), 1<<20)))
		}
		space = append(space, l...)
		labels[i] = space[len(space)-len(l) : len(space) : len(space)]
	}
	if a.file == nil {
		text := make([][]byte, len(names))
		for i, name := range names {
			text[i] = bytesOf(name)
		}
		return labels, a.named(a.reader.Labels(ctx, text, keep))
	}
	vertices, err := a.findAll(ctx, names)
	if err != nil {
		return nil, a.named(err)
	}
	// Two short loops, so that the cache misses of many labels overlap.
	for i, v := range vertices {
		if v >= 0 {
			if labels[i], err = a.view(ctx, v); err != nil {
				return nil, err
			}
		}
	}
	for i, l := range labels {
		if l != nil {
			keep(i, l)
		}
	}
	return labels, nil
}

// bytesOf spares a copy of a name that is only going to be read.
func bytesOf(name string) []byte { return unsafe.Slice(unsafe.StringData(name), len(name)) }

// Token returns the label of vertex v as text for [label.DecodeTokens].
func (a *Archive) Token(ctx context.Context, v int) (string, error) {
	l, err := a.view(ctx, v)
	if err != nil {
		return "", err
	}
	return label.Token(a.info.Relation, a.info.Fingerprint, l), nil
}

// Query answers the archive's relation for the vertices u and v. On a file it allocates only when
// it first uses a part of the archive. For short hub labels and for intervals, it then keeps a
// [label.Digest] or a [label.WideDigest] of each vertex in that part.
func (a *Archive) Query(ctx context.Context, u, v int) (label.Answer, error) {
	if digests := a.digests; len(digests) > 0 && uint(u) < a.vertices && uint(v) < a.vertices {
		us, vs := digests[uint(u)/runLength].Load(), digests[uint(v)/runLength].Load()
		if us == nil || vs == nil {
			digests.fill(ctx, a, label.DigestOf, u, v)
		} else if answer, sure := us[uint(u)%runLength].Reaches(&vs[uint(v)%runLength]); sure {
			return answer, nil
		}
	} else if digests := a.wideDigests; len(digests) > 0 && uint(u) < a.vertices && uint(v) < a.vertices {
		us, vs := digests[uint(u)/runLength].Load(), digests[uint(v)/runLength].Load()
		if us == nil || vs == nil {
			digests.fill(ctx, a, label.WideDigestOf, u, v)
		} else if answer, sure := us[uint(u)%runLength].Reaches(&vs[uint(v)%runLength]); sure {
			return answer, nil
		}
	}
	return a.decode(ctx, u, v)
}

func (a *Archive) decode(ctx context.Context, u, v int) (label.Answer, error) {
	if uint(u) < a.vertices && uint(v) < a.vertices {
		if pu, pv := a.locator(u), a.locator(v); pu.Offsets != 0 && pv.Offsets != 0 {
			lu, lv := pu.Label(a.file, a.place(u)), pv.Label(a.file, a.place(v))
			if len(lu)+len(lv) > cacheLine {
				fetch(lu, lv)
			}
			return label.Decode(a.info.Relation, lu, lv)
		}
	}
	return a.firstQuery(ctx, u, v)
}

const cacheLine = 64

// fetch touches two long labels, so that their cache misses overlap. The decoder would otherwise
// wait for one after another.
func fetch(u, v []byte) {
	if len(u) > 0 && len(v) > 0 {
		runtime.KeepAlive(u[0] ^ u[len(u)/2] ^ u[len(u)-1] ^ v[0] ^ v[len(v)/2] ^ v[len(v)-1])
	}
}

func (a *Archive) firstQuery(ctx context.Context, u, v int) (label.Answer, error) {
	lu, err := a.view(ctx, u)
	if err != nil {
		return label.False, err
	}
	lv, err := a.view(ctx, v)
	if err != nil {
		return label.False, err
	}
	return label.Decode(a.info.Relation, lu, lv)
}

// The masks on shift spare the compiler a test for shifts beyond the word.
func (a *Archive) locator(v int) pages.Locator {
	l := &a.located[v>>(a.shift&63)]
	return pages.Locator{Offsets: l.offsets.Load(), Labels: l.labels.Load()}
}

func (a *Archive) place(v int) int { return v & (1<<(a.shift&63) - 1) }

// view returns the label of v uncopied, checking its page if need be.
func (a *Archive) view(ctx context.Context, v int) ([]byte, error) {
	if err := a.checkVertex(v); err != nil {
		return nil, err
	}
	if a.file == nil {
		l, err := a.reader.Label(ctx, v)
		return l, a.named(err)
	}
	l := a.locator(v)
	if l.Offsets == 0 {
		var err error
		if l, err = a.reader.Locate(ctx, v>>a.shift); err != nil {
			return nil, a.named(err)
		}
		// Readers load offsets first. Goroutines that race here store the same.
		slot := &a.located[v>>a.shift]
		slot.labels.Store(l.Labels)
		slot.offsets.Store(l.Offsets)
	}
	return l.Label(a.file, a.place(v)), nil
}

// views is view for many vertices. From a URL, it fetches them all at once.
func (a *Archive) views(ctx context.Context, vertices []int) (labels [][]byte, err error) {
	labels = make([][]byte, len(vertices))
	if a.file == nil {
		return labels, a.named(a.reader.LabelsOf(ctx, vertices, func(i int, l []byte) { labels[i] = l }))
	}
	for i := 0; i < len(vertices) && err == nil; i++ {
		labels[i], err = a.view(ctx, vertices[i])
	}
	return labels, err
}

func (a *Archive) checkVertices(vertices []int) error {
	if a.reader == nil {
		return a.named(os.ErrClosed)
	}
	for _, v := range vertices {
		if err := a.checkVertex(v); err != nil {
			return err
		}
	}
	return nil
}

func (a *Archive) checkVertex(v int) error {
	switch {
	case a.reader == nil:
		return a.named(os.ErrClosed)
	case uint(v) >= uint(a.info.Vertices):
		return fmt.Errorf("%w number %d in %s, which has %d vertices", ErrUnknownVertex, v, a.location, a.info.Vertices)
	}
	return nil
}
