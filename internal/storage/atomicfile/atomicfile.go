// Package atomicfile replaces a file only once its new content is whole.
package atomicfile

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Resolve returns the file that writing to out should replace. It refuses a
// directory or a device now, rather than after the work.
func Resolve(out string) (string, error) {
	info, err := os.Stat(out)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return out, nil
	case err != nil:
		return "", Explain(out, err)
	case !info.Mode().IsRegular():
		return "", fmt.Errorf("cannot write %s: it is not a regular file", out)
	}
	return filepath.EvalSymlinks(out)
}

// Explain puts the user's path in place of a temporary one.
func Explain(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

// Write replaces the file at path. A device or a pipe is written to instead.
func Write(ctx context.Context, path string, write func(io.Writer) error) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return Explain(path, err)
		}
		return errors.Join(write(f), f.Close())
	}
	target, err := Resolve(path)
	if err != nil {
		return err
	}
	return WriteVia(ctx, target, filepath.Dir(target), write)
}

// WriteVia makes a file in the scratch directory, and moves it to path only once
// it is whole and on the disk.
func WriteVia(ctx context.Context, path, scratch string, write func(io.Writer) error) error {
	f, err := os.OpenFile(filepath.Join(scratch, ".reachlabel-"+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return Explain(path, err)
	}
	defer os.Remove(f.Name())
	defer f.Close()
	if err := writeSyncing(f, write); err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Path == f.Name() {
			return Explain(path, err)
		}
		return err
	}
	if old, err := os.Stat(path); err == nil {
		// A private file stays private, where the file system has permissions.
		_ = f.Chmod(old.Mode().Perm())
	}
	if err := errors.Join(f.Sync(), f.Close()); err != nil {
		return Explain(path, err)
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := os.Rename(f.Name(), path); err != nil {
		return Explain(path, err)
	}
	// This makes the rename outlast a power cut. Not every system can do it, and
	// without it the old file is still whole.
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_ = errors.Join(folder.Sync(), folder.Close())
	}
	return nil
}

// syncEvery is how much may be written before the disk is set to work on it.
const syncEvery = 32 << 20

// writeSyncing keeps the disk busy while write runs, so that the last sync is short.
func writeSyncing(f *os.File, write func(io.Writer) error) error {
	w := &syncer{f: f, due: make(chan struct{}, 1)}
	failed := make(chan error)
	go func() {
		var first error
		for range w.due {
			first = cmp.Or(first, f.Sync())
		}
		failed <- first
	}()
	err := write(w)
	close(w.due)
	return cmp.Or(err, <-failed)
}

type syncer struct {
	f        *os.File
	due      chan struct{}
	unsynced int
}

func (s *syncer) Write(p []byte) (int, error) {
	n, err := s.f.Write(p)
	s.unsynced += n
	if s.unsynced >= syncEvery {
		select {
		case s.due <- struct{}{}:
			s.unsynced = 0
		default:
		}
	}
	return n, err
}
