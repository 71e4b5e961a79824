// Package bulk defines what a task needs of its worker, and a plan of its coordinator. It adds
// to package task the means for data larger than memory: reads of many sections at once, and
// space that spills to disk.
package bulk

import (
	"context"
	"unsafe"
)

// Alignment divides the offset of every section in its block.
const Alignment = 64

// A Place is where a section lies in its block, and its checksum.
type Place struct{ Offset, Size, Sum uint64 }

// Span returns the bytes from the first of some consecutive sections to the last.
func Span(places []Place) int {
	if len(places) == 0 {
		return 0
	}
	last := places[len(places)-1]
	return int(last.Offset + last.Size - places[0].Offset)
}

// A Reader makes one request a call, or several at once for many megabytes.
// It is safe for concurrent use.
type Reader interface {
	// Places returns those of the sections from lo to hi.
	Places(ctx context.Context, block string, lo, hi int) ([]Place, error)
	// Fetch reads and checks the sections from lo on, whose places are given, into
	// a buffer as long as their Span.
	Fetch(ctx context.Context, block string, lo int, places []Place, buffer []byte) ([][]byte, error)
	// ReadAt fills p from an object in the job's folder, and checks nothing.
	ReadAt(ctx context.Context, name string, p []byte, offset int64) error
}

// Space is memory that lasts until its task ends. It comes from the heap while the
// task's allowance lasts, and then from mapped files. It is safe for concurrent use.
//
// Space is only for arrays that are written in order. The system keeps writing a changed page of a
// file back to disk, so an array that is written at random belongs on the heap, and in the task's Memory.
type Space interface {
	// Allocate returns zeros, aligned for words; from 32 KiB up, to a page. If the
	// disk fails, it panics with a Failure.
	Allocate(size int) []byte
	// Free takes back what Allocate returned, for the sake of later calls.
	Free(b []byte)
}

// A Failure is how a task ends when its Space has no room for Size bytes.
type Failure struct {
	Err  error
	Size int64
}

// Heap is the Space that never spills.
type Heap struct{}

// Allocate implements Space.
func (Heap) Allocate(size int) []byte {
	// Only an allocation of words is promised to be aligned for words.
	return bytesOf(make([]uint64, (size+7)/8))[:size:size]
}

// Free implements Space.
func (Heap) Free([]byte) {}

// Make returns an array of n zeros. T must hold no pointers.
func Make[T any](s Space, n int) []T {
	var item T
	b := s.Allocate(n * int(unsafe.Sizeof(item)))
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(b))), n)
}

// Grow returns an array, or a larger copy of it, with room to append n more items.
func Grow[T any](s Space, array []T, n int) []T {
	if cap(array)-len(array) >= n {
		return array
	}
	return enlarge(s, array, n)
}

// enlarge is apart from Grow so that the compiler inlines that.
func enlarge[T any](s Space, array []T, n int) []T {
	grown := append(Make[T](s, max(len(array)+n, 2*cap(array)))[:0], array...)
	Free(s, array)
	return grown
}

// Free takes back an array that Make returned.
func Free[T any](s Space, array []T) { s.Free(bytesOf(array[:cap(array)])) }

func bytesOf[T any](array []T) []byte {
	var item T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(array))), len(array)*int(unsafe.Sizeof(item)))
}
