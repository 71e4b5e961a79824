package worker

import (
	"context"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/objstore"
)

// meter counts a task's use of the store.
type meter struct {
	objstore.Store

	mu                      sync.Mutex
	read, written, requests int64
	// A round lasts while any request is under way.
	underWay, rounds int
	roundStart       time.Time
	waited           time.Duration
	shared           []string
}

// request counts one in, and returns what counts it out.
func (m *meter) request() (done func(read, written int64)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.underWay == 0 {
		m.rounds++
		m.roundStart = time.Now()
	}
	m.underWay++
	m.requests++
	return func(read, written int64) {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.read += read
		m.written += written
		m.underWay--
		if m.underWay == 0 {
			m.waited += time.Since(m.roundStart)
		}
	}
}

func (m *meter) share(block string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if !slices.Contains(m.shared, block) {
		m.shared = append(m.shared, block)
	}
}

func (m *meter) fill(r *jobs.Report) {
	m.mu.Lock()
	defer m.mu.Unlock()
	r.BytesRead, r.BytesWritten, r.Requests = m.read, m.written, m.requests
	r.Waited, r.Rounds, r.Shared = m.waited, m.rounds, strings.Join(m.shared, " ")
}

// Send counts a write of size bytes.
func (m *meter) Send(size int64, write func() error) error {
	done := m.request()
	err := write()
	if err != nil {
		size = 0
	}
	done(0, size)
	return err
}

func (m *meter) Put(ctx context.Context, key string, body io.ReadSeeker, size int64) error {
	return m.Send(size, func() error { return m.Store.Put(ctx, key, body, size) })
}

func (m *meter) ReadAt(ctx context.Context, key string, p []byte, offset int64) (int, error) {
	done := m.request()
	n, err := m.Store.ReadAt(ctx, key, p, offset)
	done(int64(n), 0)
	return n, err
}

// Open counts a file whole and at once, since a wrapper would keep it from being mapped.
func (m *meter) Open(ctx context.Context, key string) (io.ReadCloser, error) {
	done := m.request()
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
