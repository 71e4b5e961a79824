// Package objstore is the storage under a job: a flat space of whole objects.
package objstore

import (
	"context"
	"io"

	"github.com/reachlabel/reachlabel/internal/storage/s3"
)

var (
	// ErrNotFound is wrapped by errors about a key that has no object.
	ErrNotFound = s3.ErrNotFound
	// ErrUnavailable is wrapped by errors that waiting may cure, such as a lost
	// connection. A full disk or a refused credential is not one of them.
	ErrUnavailable = s3.ErrUnavailable
)

// A Store holds objects under keys. A key is a slash-separated path whose
// elements are made of ASCII letters, digits, '-', '_' and '.', and do not start
// with '.'. No key may be a folder of another.
//
// Every method is safe for concurrent use, from any number of processes, sees
// every Put and Delete that has returned, and fails once its context is done.
// A transfer that breaks is an error, and never looks like a shorter object.
type Store interface {
	// Location identifies the store: two with one location hold the same
	// objects. It contains no secret.
	Location() string

	// Put makes or replaces an object from a body of exactly size bytes. It is
	// atomic: readers see the old object or the new, and a failure leaves the
	// old. It need not survive a power cut, so readers check what they read.
	Put(ctx context.Context, key string, body io.ReadSeeker, size int64) error

	// Open reads a whole object. A store on this machine returns an *os.File,
	// which the caller may map.
	Open(ctx context.Context, key string) (io.ReadCloser, error)

	// ReadAt reads from an offset in one request. The count is less than len(p),
	// with no error, exactly when the object ends first.
	ReadAt(ctx context.Context, key string, p []byte, offset int64) (int, error)

	// Exists reports whether a key has an object.
	Exists(ctx context.Context, key string) (bool, error)

	// List returns, in byte order, the keys at any depth under a folder, which
	// is spelled like a key. A folder that was never used is empty.
	List(ctx context.Context, folder string) ([]string, error)

	// Delete removes an object, if there is one.
	Delete(ctx context.Context, key string) error
}
