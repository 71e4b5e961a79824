package main

import (
	"bytes"
	"context"
	"io"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/reachlabel/reachlabel/objstore"
)

// A bucket holds the objects of a replay. Its blocks are empty, but take as long to move
// as the recorded ones.
type bucket struct {
	service
	// sizes has the recorded size of each block.
	sizes         map[string]int64
	reads, writes rate

	mu      sync.Mutex
	objects map[string][]byte
}

func newBucket(s service, sizes map[string]int64) *bucket {
	return &bucket{service: s, sizes: sizes, reads: rate{perSecond: s.readRate}, writes: rate{perSecond: s.writeRate}, objects: map[string][]byte{}}
}

// sizeOf returns 0 for any key but that of a recorded block, which is blocks/JOB/NAME.
func (b *bucket) sizeOf(key string) int64 {
	if parts := strings.SplitN(key, "/", 3); len(parts) == 3 {
		return b.sizes[parts[2]]
	}
	return 0
}

// A machine is the bucket as one worker or coordinator sees it. Its transfers share a link.
type machine struct {
	*bucket
	in, out rate
}

func (b *bucket) newMachine() *machine {
	return &machine{bucket: b, in: rate{perSecond: b.link}, out: rate{perSecond: b.link}}
}

func (m *machine) read(t transfer)  { m.wait(t, &m.reads, &m.in) }
func (m *machine) write(t transfer) { m.wait(t, &m.writes, &m.out) }

// wait lasts until a transfer has had its own time, its requests and its share of the link.
func (m *machine) wait(t transfer, requests, link *rate) {
	admitted, carried := requests.admit(t.requests), link.admit(t.bytes)
	time.Sleep(max(t.time, time.Until(admitted)+m.latency, time.Until(carried)))
}

func (m *machine) get(key string, size int64) ([]byte, error) {
	m.read(m.download(size))
	m.mu.Lock()
	defer m.mu.Unlock()
	object, found := m.objects[key]
	if !found {
		return nil, objstore.ErrNotFound
	}
	return object, nil
}

// Location is a URL, so that workers act as they do with S3.
func (m *machine) Location() string { return "replay://bucket" }

func (m *machine) Put(_ context.Context, key string, body io.ReadSeeker, _ int64) error {
	object, err := io.ReadAll(body)
	m.write(m.upload(m.sizeOf(key)))
	m.mu.Lock()
	defer m.mu.Unlock()
	m.objects[key] = object
	return err
}

func (m *machine) Open(_ context.Context, key string) (io.ReadCloser, error) {
	object, err := m.get(key, m.sizeOf(key))
	return io.NopCloser(bytes.NewReader(object)), err
}

func (m *machine) ReadAt(_ context.Context, key string, p []byte, offset int64) (int, error) {
	object, err := m.get(key, 0)
	return copy(p, object[min(offset, int64(len(object))):]), err
}

func (m *machine) Exists(_ context.Context, key string) (bool, error) {
	_, err := m.get(key, 0)
	return err == nil, nil
}

func (m *machine) List(_ context.Context, folder string) (keys []string, _ error) {
	m.read(m.download(0))
	m.mu.Lock()
	defer m.mu.Unlock()
	for key := range m.objects {
		if strings.HasPrefix(key, folder+"/") {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return keys, nil
}

func (m *machine) Delete(_ context.Context, key string) error {
	m.write(m.upload(0))
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.objects, key)
	return nil
}
