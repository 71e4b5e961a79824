package objstore

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// copyBytes is large enough to make system calls rare, and small enough to stay
// in the processor's cache.
const copyBytes = 256 << 10

type dir struct{ root string }

// OpenDir returns a store that keeps one file an object under a directory,
// which it makes if need be.
func OpenDir(path string) (Store, error) {
	root, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(root, 0o777); err != nil {
		return nil, err
	}
	return dir{root}, nil
}

func (d dir) Location() string { return d.root }

func (d dir) path(ctx context.Context, key string) (string, error) {
	if err := ctx.Err(); err != nil {
		return "", err
	}
	return filepath.Join(d.root, filepath.FromSlash(key)), checkKey(key)
}

func (d dir) Put(ctx context.Context, key string, body io.ReadSeeker, size int64) error {
	path, err := d.path(ctx, key)
	if err != nil {
		return err
	}
	folder := filepath.Dir(path)
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	f, err := os.OpenFile(filepath.Join(folder, "."+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	err = errors.Join(fill(ctx, f, body, size), f.Close())
	if err == nil {
		err = os.Rename(f.Name(), path)
	}
	if err != nil {
		return errors.Join(fmt.Errorf("storing %s: %w", key, err), os.Remove(f.Name()))
	}
	return nil
}

func fill(ctx context.Context, f *os.File, body io.Reader, size int64) error {
	buffer := make([]byte, min(size+1, copyBytes))
	var written int64
	for ctx.Err() == nil {
		n, readErr := body.Read(buffer)
		if _, err := f.Write(buffer[:n]); err != nil {
			return err
		}
		written += int64(n)
		switch {
		case readErr == nil:
		case !errors.Is(readErr, io.EOF):
			return readErr
		case written != size:
			return fmt.Errorf("the body has %d bytes, not %d", written, size)
		default:
			return nil
		}
	}
	return ctx.Err()
}

func (d dir) open(ctx context.Context, key string) (*os.File, error) {
	path, err := d.path(ctx, key)
	if err != nil {
		return nil, err
	}
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s: %w", key, ErrNotFound)
	}
	return f, err
}

func (d dir) Open(ctx context.Context, key string) (io.ReadCloser, error) {
	f, err := d.open(ctx, key)
	if err != nil {
		return nil, err
	}
	return f, nil
}

func (d dir) ReadAt(ctx context.Context, key string, p []byte, offset int64) (int, error) {
	f, err := d.open(ctx, key)
	if err != nil {
		return 0, err
	}
	n, err := f.ReadAt(p, offset)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return n, errors.Join(err, f.Close())
}

func (d dir) Exists(ctx context.Context, key string) (bool, error) {
	path, err := d.path(ctx, key)
	if err != nil {
		return false, err
	}
	info, err := os.Stat(path)
	return err == nil && !info.IsDir(), unlessAbsent(err)
}

func (d dir) List(ctx context.Context, folder string) ([]string, error) {
	top, err := d.path(ctx, folder)
	if err != nil {
		return nil, err
	}
	var keys []string
	err = filepath.WalkDir(top, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && path != top && !entry.IsDir() && !strings.HasPrefix(entry.Name(), ".") {
			keys = append(keys, folder+filepath.ToSlash(path[len(top):]))
		}
		return unlessAbsent(err)
	})
	slices.Sort(keys)
	return keys, err
}

func (d dir) Delete(ctx context.Context, key string) error {
	path, err := d.path(ctx, key)
	if err != nil {
		return err
	}
	return unlessAbsent(os.Remove(path))
}

func unlessAbsent(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
