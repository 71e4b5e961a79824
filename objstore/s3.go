package objstore

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

type bucket struct {
	client *s3.Client
	// root's key is empty or ends in a slash.
	root s3conf.Object
}

// Open returns the store at s3://BUCKET/PREFIX, as the AWS_* variables describe
// it, or in a directory. It makes one request, so that a missing bucket or wrong
// credentials show at once.
func Open(ctx context.Context, location string) (Store, error) {
	if !strings.Contains(location, "://") {
		return OpenDir(location)
	}
	root, err := s3conf.Parse(location)
	if err != nil {
		return nil, err
	}
	root.Key = strings.Trim(root.Key, "/")
	if root.Key != "" {
		root.Key += "/"
	}
	client, err := s3.New()
	if err != nil {
		return nil, err
	}
	if _, err := client.List(ctx, root, 1); err != nil {
		return nil, err
	}
	return bucket{client, root}, nil
}

// Location leaves out the endpoint, which may differ from one machine to another.
func (b bucket) Location() string { return b.root.String() }

func (b bucket) object(key string) (s3conf.Object, error) {
	return s3conf.Object{Bucket: b.root.Bucket, Key: b.root.Key + key}, checkKey(key)
}

func (b bucket) Put(ctx context.Context, key string, body io.ReadSeeker, size int64) error {
	o, err := b.object(key)
	if err != nil {
		return err
	}
	return b.client.Put(ctx, o, body, size)
}

func (b bucket) Open(ctx context.Context, key string) (io.ReadCloser, error) {
	o, err := b.object(key)
	if err != nil {
		return nil, err
	}
	return b.client.Open(ctx, o)
}

func (b bucket) ReadAt(ctx context.Context, key string, p []byte, offset int64) (int, error) {
	o, err := b.object(key)
	if err != nil {
		return 0, err
	}
	return b.client.ReadAt(ctx, o, p, offset)
}

func (b bucket) Exists(ctx context.Context, key string) (bool, error) {
	o, err := b.object(key)
	if err != nil {
		return false, err
	}
	if _, err = b.client.Size(ctx, o); errors.Is(err, ErrNotFound) {
		return false, nil
	}
	return err == nil, err
}

func (b bucket) List(ctx context.Context, folder string) ([]string, error) {
	o, err := b.object(folder)
	if err != nil {
		return nil, err
	}
	o.Key += "/"
	keys, err := b.client.List(ctx, o, 0)
	for i, key := range keys {
		keys[i] = strings.TrimPrefix(key, b.root.Key)
	}
	// Some stores list a marker for each folder, or list in the order of a disk.
	keys = slices.DeleteFunc(keys, func(key string) bool { return checkKey(key) != nil })
	slices.Sort(keys)
	return keys, err
}

func (b bucket) Delete(ctx context.Context, key string) error {
	o, err := b.object(key)
	if err != nil {
		return err
	}
	return b.client.Delete(ctx, o)
}
