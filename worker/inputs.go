package worker

import (
	"context"
	"io"
	"os"
	"sync"
	"sync/atomic"

	"github.com/reachlabel/reachlabel/internal/storage/block"
	"github.com/reachlabel/reachlabel/objstore"
)

// inputs implements task.Inputs, bulk.Reader and bulk.Space for one attempt at a task.
type inputs struct {
	block.Folder
	space
	cache *cache
	meter *meter

	mu   sync.Mutex
	held []*entry
}

func (in *inputs) Open(ctx context.Context, name string) ([][]byte, error) {
	e := in.cache.hold(in.Version(name))
	in.mu.Lock()
	in.held = append(in.held, e)
	in.mu.Unlock()
	return in.cache.load(ctx, e, in.Folder, name)
}

// Sent counts a write that did not go through the store.
func (in *inputs) Sent(bytes int64) {
	in.meter.requests.Add(1)
	in.meter.written.Add(bytes)
}

func (in *inputs) release() {
	in.space.release()
	for _, e := range in.held {
		in.cache.release(e)
	}
}

// meter counts a task's use of the store.
type meter struct {
	objstore.Store
	read, written, requests atomic.Int64
}

func (m *meter) Put(ctx context.Context, key string, body io.ReadSeeker, size int64) error {
	m.requests.Add(1)
	err := m.Store.Put(ctx, key, body, size)
	if err == nil {
		m.written.Add(size)
	}
	return err
}

// Open counts a file whole, since a wrapper would keep it from being mapped.
func (m *meter) Open(ctx context.Context, key string) (io.ReadCloser, error) {
	m.requests.Add(1)
	body, err := m.Store.Open(ctx, key)
	if err != nil {
		return nil, err
	}
	file, isFile := body.(*os.File)
	if !isFile {
		return countedBody{body, &m.read}, nil
	}
	if info, err := file.Stat(); err == nil {
		m.read.Add(info.Size())
	}
	return file, nil
}

type countedBody struct {
	io.ReadCloser
	read *atomic.Int64
}

func (b countedBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.read.Add(int64(n))
	return n, err
}

func (m *meter) ReadAt(ctx context.Context, key string, p []byte, offset int64) (int, error) {
	m.requests.Add(1)
	n, err := m.Store.ReadAt(ctx, key, p, offset)
	m.read.Add(int64(n))
	return n, err
}
