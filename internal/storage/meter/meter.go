// Package meter counts the use of a store.
package meter

import (
	"context"
	"io"
	"os"
	"sync"
	"time"

	"github.com/reachlabel/reachlabel/internal/storage/block"
)

// A Store is an objstore.Store.
type Store interface {
	block.Store
	Location() string
	Exists(ctx context.Context, key string) (bool, error)
}

// A Reading is what a Meter has counted.
type Reading struct {
	// Writes counts those of the Requests that put or list.
	Requests, Writes        int64
	BytesRead, BytesWritten int64
	// Waited is the time for which a request was under way, in so many Rounds.
	Waited time.Duration
	Rounds int
}

// A Meter is a Store that counts.
type Meter struct {
	Store

	mu         sync.Mutex
	counted    Reading
	underWay   int
	roundStart time.Time
}

// Take returns what has been counted since the last call.
func (m *Meter) Take() Reading {
	m.mu.Lock()
	defer m.mu.Unlock()
	taken := m.counted
	m.counted = Reading{}
	return taken
}

// The kinds of request, by how many writes each counts as.
const (
	cheap = 0
	dear  = 1
)

// request counts one in, and returns what counts it out.
func (m *Meter) request(kind int64) (done func(read, written int64)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.begin()
	m.counted.Requests++
	m.counted.Writes += kind
	return func(read, written int64) {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.counted.BytesRead += read
		m.counted.BytesWritten += written
		m.end()
	}
}

// Wait counts a wait that may make no request of its own, until done is called.
func (m *Meter) Wait() (done func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.begin()
	return func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.end()
	}
}

func (m *Meter) begin() {
	if m.underWay == 0 {
		m.counted.Rounds++
		m.roundStart = time.Now()
	}
	m.underWay++
}

func (m *Meter) end() {
	m.underWay--
	if m.underWay == 0 {
		m.counted.Waited += time.Since(m.roundStart)
	}
}

// Send counts a write of size bytes.
func (m *Meter) Send(size int64, write func() error) error {
	done := m.request(dear)
	err := write()
	if err != nil {
		size = 0
	}
	done(0, size)
	return err
}

func (m *Meter) List(ctx context.Context, folder string) ([]string, error) {
	defer m.request(dear)(0, 0)
	return m.Store.List(ctx, folder)
}

func (m *Meter) Exists(ctx context.Context, key string) (bool, error) {
	defer m.request(cheap)(0, 0)
	return m.Store.Exists(ctx, key)
}

func (m *Meter) Delete(ctx context.Context, key string) error {
	defer m.request(cheap)(0, 0)
	return m.Store.Delete(ctx, key)
}

func (m *Meter) Put(ctx context.Context, key string, body io.ReadSeeker, size int64) error {
	return m.Send(size, func() error { return m.Store.Put(ctx, key, body, size) })
}

func (m *Meter) ReadAt(ctx context.Context, key string, p []byte, offset int64) (int, error) {
	done := m.request(cheap)
	n, err := m.Store.ReadAt(ctx, key, p, offset)
	done(int64(n), 0)
	return n, err
}

// Open counts a file whole and at once, since a wrapper would keep it from being mapped.
func (m *Meter) Open(ctx context.Context, key string) (io.ReadCloser, error) {
	done := m.request(cheap)
	body, err := m.Store.Open(ctx, key)
	file, isFile := body.(*os.File)
	if err == nil && !isFile {
		return &countedBody{ReadCloser: body, done: done}, nil
	}
	var size int64
	if info, err := file.Stat(); err == nil {
		size = info.Size()
	}
	done(size, 0)
	return body, err
}

type countedBody struct {
	io.ReadCloser
	read int64
	done func(read, written int64)
}

func (b *countedBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.read += int64(n)
	return n, err
}

func (b *countedBody) Close() error {
	b.done(b.read, 0)
	return b.ReadCloser.Close()
}
