package main

import (
	"bytes"
	"context"
	"io"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/reachlabel/reachlabel/internal/storage/block"
	"github.com/reachlabel/reachlabel/objstore"
)

// A service is the speed of an S3.
type service struct {
	latency             time.Duration
	stream, link        float64
	readRate, writeRate float64
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

// timeOf is a task's time on the store. The requests of a round go side by side,
// and a block is written as one stream.
func (s service) timeOf(c cost) time.Duration {
	streams := float64(max(1, c.Requests/max(1, c.Rounds)))
	return time.Duration(c.Rounds)*s.latency + seconds(float64(c.Read)/min(s.link, streams*s.stream)+float64(c.Written)/s.stream)
}

// download is the time to fetch shared blocks of so many bytes.
func (s service) download(size int64) time.Duration {
	part := s.latency + seconds(block.PartBytes/s.stream)
	return max(seconds(float64(size)/s.link), time.Duration(size/block.PartBytes)*part/block.ParallelParts)
}

// A rate admits so many requests a second, whoever makes them.
type rate struct {
	each time.Duration
	mu   sync.Mutex
	free time.Time
}

// admit returns when the last of some requests may start.
func (r *rate) admit(requests int64) time.Time {
	r.mu.Lock()
	defer r.mu.Unlock()
	if now := time.Now(); r.free.Before(now) {
		r.free = now
	}
	r.free = r.free.Add(time.Duration(requests) * r.each)
	return r.free
}

// A store holds the small objects of a replay, and answers at a service's pace.
type store struct {
	service
	reads, writes rate

	mu      sync.Mutex
	objects map[string][]byte
}

func newStore(s service) *store {
	return &store{service: s, reads: rate{each: seconds(1 / s.readRate)}, writes: rate{each: seconds(1 / s.writeRate)}, objects: map[string][]byte{}}
}

// request waits its turn, and returns with the objects locked.
func (s *store) request(r *rate) (unlock func()) {
	time.Sleep(time.Until(r.admit(1)) + s.latency)
	s.mu.Lock()
	return s.mu.Unlock
}

func (s *store) get(key string) ([]byte, error) {
	defer s.request(&s.reads)()
	object, found := s.objects[key]
	if !found {
		return nil, objstore.ErrNotFound
	}
	return object, nil
}

func (s *store) Location() string { return "replay" }

func (s *store) Put(_ context.Context, key string, body io.ReadSeeker, _ int64) error {
	object, err := io.ReadAll(body)
	defer s.request(&s.writes)()
	s.objects[key] = object
	return err
}

func (s *store) Open(_ context.Context, key string) (io.ReadCloser, error) {
	object, err := s.get(key)
	return io.NopCloser(bytes.NewReader(object)), err
}

func (s *store) ReadAt(_ context.Context, key string, p []byte, offset int64) (int, error) {
	object, err := s.get(key)
	return copy(p, object[min(offset, int64(len(object))):]), err
}

func (s *store) Exists(_ context.Context, key string) (bool, error) {
	_, err := s.get(key)
	return err == nil, nil
}

func (s *store) List(_ context.Context, folder string) (keys []string, _ error) {
	defer s.request(&s.reads)()
	for key := range s.objects {
		if strings.HasPrefix(key, folder+"/") {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return keys, nil
}

func (s *store) Delete(_ context.Context, key string) error {
	defer s.request(&s.writes)()
	delete(s.objects, key)
	return nil
}
