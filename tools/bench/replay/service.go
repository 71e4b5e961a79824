package main

import (
	"sync"
	"time"

	"github.com/reachlabel/reachlabel/internal/storage/block"
	"github.com/reachlabel/reachlabel/internal/storage/s3"
)

// A service is the speed of an S3, and of a machine that uses it. Rates are for a second.
type service struct {
	latency time.Duration
	// These are bytes: of one request, of one machine, and of its checksums for uploads.
	stream, link, hash float64
	// These are requests of the whole job.
	readRate, writeRate float64
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

// A transfer is some requests, and their time if nothing else competes with them.
type transfer struct {
	requests, bytes int64
	time            time.Duration
}

func ceil(a, b int64) int64 { return (a + b - 1) / b }

// inRounds is for requests that go side by side, in rounds that follow one another.
func (s service) inRounds(rounds, requests, bytes int64) transfer {
	streams := float64(max(1, requests/max(1, rounds)))
	return transfer{requests, bytes, time.Duration(rounds)*s.latency + seconds(float64(bytes)/min(s.link, streams*s.stream))}
}

// download follows block.Folder.Download: one request for the start, and then the rest at once.
func (s service) download(size int64) transfer {
	rest := size - block.FirstBytes
	if rest <= 0 {
		return s.inRounds(1, 1, size)
	}
	each := min(rest, int64(block.ReadBytes(int(rest))))
	longest := max(float64(max(each, block.FirstBytes))/s.stream, float64(size)/s.link)
	return transfer{1 + ceil(rest, each), size, 2*s.latency + seconds(longest)}
}

// upload follows s3.Client.Put: a checksum, and then one request or a multipart upload.
func (s service) upload(size int64) transfer {
	each, hashing := s3.PutBytes(size), seconds(float64(size)/s.hash)
	if each >= size {
		t := s.inRounds(1, 1, size)
		t.time += hashing
		return t
	}
	const beginAndComplete = 2
	parts := ceil(size, each)
	waves := ceil(parts, s3.ParallelParts)
	sending := seconds(max(float64(waves*each)/s.stream, float64(size)/s.link))
	return transfer{parts + beginAndComplete, size, time.Duration(waves+beginAndComplete)*s.latency + hashing + sending}
}

// A rate admits so many things a second, whoever asks.
type rate struct {
	perSecond float64
	mu        sync.Mutex
	free      time.Time
}

// admit returns when the last of some things has passed.
func (r *rate) admit(count int64) time.Time {
	r.mu.Lock()
	defer r.mu.Unlock()
	if now := time.Now(); r.free.Before(now) {
		r.free = now
	}
	r.free = r.free.Add(seconds(float64(count) / r.perSecond))
	return r.free
}
