package archive

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"unsafe"

	"github.com/reachlabel/reachlabel/internal/pages"
	"github.com/reachlabel/reachlabel/label"
)

// Lookup returns the number of the vertex with the given name, or
// [ErrUnknownVertex].
func (a *Archive) Lookup(ctx context.Context, name string) (int, error) {
	if a.reader == nil {
		return 0, a.named(os.ErrClosed)
	}
	// Find only reads the name, and a copy would cost an allocation.
	text := unsafe.Slice(unsafe.StringData(name), len(name))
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

// Label returns a copy of the label of vertex v, for package label to decode.
func (a *Archive) Label(ctx context.Context, v int) ([]byte, error) {
	l, err := a.view(ctx, v)
	return bytes.Clone(l), err
}

// Token returns the label of vertex v as text for [label.DecodeTokens].
func (a *Archive) Token(ctx context.Context, v int) (string, error) {
	l, err := a.view(ctx, v)
	if err != nil {
		return "", err
	}
	return label.Token(a.info.Relation, a.info.Fingerprint, l), nil
}

// Query answers the archive's relation for the vertices u and v. It does not
// allocate, except when it is the first to use a page of the file.
func (a *Archive) Query(ctx context.Context, u, v int) (label.Answer, error) {
	if uint(u) < a.vertices && uint(v) < a.vertices {
		if pu, pv := a.locator(u), a.locator(v); pu.Offsets != 0 && pv.Offsets != 0 {
			return label.Decode(a.info.Relation, pu.Label(a.file, a.place(u)), pv.Label(a.file, a.place(v)))
		}
	}
	return a.firstQuery(ctx, u, v)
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

// view returns the label of v in the mapped file, checking its page if need be.
func (a *Archive) view(ctx context.Context, v int) ([]byte, error) {
	if err := a.checkVertex(v); err != nil {
		return nil, err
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

func (a *Archive) checkVertex(v int) error {
	switch {
	case a.reader == nil:
		return a.named(os.ErrClosed)
	case uint(v) >= a.vertices:
		return fmt.Errorf("%w number %d in %s, which has %d vertices", ErrUnknownVertex, v, a.location, a.vertices)
	}
	return nil
}
