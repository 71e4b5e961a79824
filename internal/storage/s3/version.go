package s3

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/minio/minio-go/v7"

	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

// stampKey is the metadata that holds an object's stamp.
const stampKey = "Reachlabel-Submitted"

// A Version is what a key holds at one moment. The zero Version is no object.
type Version struct {
	Modified time.Time
	// Stamp is the Replacement's, and zero if something else wrote the object.
	Stamp time.Time

	size int64
	etag string
	// unreadable is set where we may list the object but not get it.
	unreadable bool
}

// Exists reports whether the key has an object.
func (v Version) Exists() bool { return !v.Modified.IsZero() }

// Size is the object's.
func (v Version) Size() int64 { return v.size }

// String differs between two versions of one key.
func (v Version) String() string {
	if !v.Exists() {
		return "none"
	}
	return fmt.Sprintf("%d %d %s", v.Modified.Unix(), v.size, v.etag)
}

// Version describes an object, which need not exist.
func (c *Client) Version(ctx context.Context, o s3conf.Object) (v Version, err error) {
	err = c.retry(ctx, o, func(core *minio.Core) error {
		info, err := stat(ctx, core, o)
		unreadable := statusOf(err) == http.StatusForbidden
		if unreadable {
			info, err = listed(ctx, core, o)
		}
		v = Version{Modified: info.LastModified, size: info.Size, etag: info.ETag, unreadable: unreadable}
		v.Stamp, _ = time.Parse(time.RFC3339Nano, info.UserMetadata[stampKey]) // It may have none.
		return err
	})
	if errors.Is(err, ErrNotFound) {
		return Version{}, nil
	}
	return v, err
}

// listed returns what a listing says of an object, or nothing.
func listed(ctx context.Context, core *minio.Core, o s3conf.Object) (minio.ObjectInfo, error) {
	for info := range core.ListObjectsIter(ctx, o.Bucket, minio.ListObjectsOptions{Prefix: o.Key, Recursive: true, MaxKeys: 1}) {
		if info.Err != nil || info.Key == o.Key {
			return info, info.Err
		}
		break
	}
	return minio.ObjectInfo{}, ctx.Err()
}

// A Replacement makes a write careful of other writers. The zero one is a plain write.
type Replacement struct {
	// Stamp is kept with the object.
	Stamp time.Time
	// Of is called just before the object appears. It returns the version that may
	// be replaced, or an error that stops the write.
	Of func(context.Context) (Version, error)
}

func (r Replacement) options() minio.PutObjectOptions {
	options := putOptions
	if !r.Stamp.IsZero() {
		options.UserMetadata = map[string]string{stampKey: r.Stamp.UTC().Format(time.RFC3339Nano)}
	}
	return options
}

// A publication is the request that lets an object appear.
type publication func(context.Context, *minio.Core, minio.PutObjectOptions) error

// errRace reports that another writer has replaced the object. The next attempt looks at its version.
var errRace = errors.New("another writer has replaced the object")

// publish makes that request on the condition that the version allowed is still there.
func (c *Client) publish(ctx context.Context, o s3conf.Object, r Replacement, request publication) error {
	return c.retry(ctx, o, func(core *minio.Core) error {
		if r.Of == nil {
			return request(ctx, core, r.options())
		}
		old, err := r.Of(ctx)
		if err != nil {
			return finalError{err}
		}
		conditional, forms := r.options(), []context.Context{ctx}
		if !old.Exists() {
			conditional.SetMatchETagExcept("*")
		} else if old.etag != "" && !old.unreadable {
			conditional.SetMatchETag(old.etag)
			// Ceph matches a tag only if it has no quotes, and others refuse such a tag.
			forms = append(forms, context.WithValue(ctx, bareTagKey{}, true))
		}
		for _, form := range forms {
			err = request(form, core, conditional)
			if refusesConditions(err) {
				return request(ctx, core, r.options())
			} else if statusOf(err) != http.StatusPreconditionFailed {
				return err
			}
			// If the version is the same, nobody else has written, and the fault is the store's.
			if now, err := r.Of(ctx); err != nil {
				return finalError{err}
			} else if now.String() != old.String() {
				return errRace
			}
		}
		if !old.Exists() {
			return finalError{errors.New("the store says that the object does not exist, but refuses to create it because it does (PreconditionFailed)")}
		}
		return request(ctx, core, r.options())
	})
}

// refusesConditions reports the answer of a store that has no conditional writes of this kind.
// Google Cloud Storage answers 400 NotImplemented in a multipart upload.
func refusesConditions(err error) bool {
	code := minio.ToErrorResponse(err).Code
	return statusOf(err) == http.StatusNotImplemented || code == "NotImplemented" || code == "InvalidArgument" || code == "InvalidRequest"
}

// Holds reports whether an object is the one that a replacement writes. The answer to
// that write may have been lost.
func (c *Client) Holds(ctx context.Context, o s3conf.Object, r Replacement) bool {
	if r.Stamp.IsZero() {
		return false
	}
	v, err := c.Version(ctx, o)
	return err == nil && v.Stamp.Equal(r.Stamp)
}
