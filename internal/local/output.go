package local

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// resolve returns the file that writing to out should replace. It refuses a
// directory or a device now, rather than after the work.
func resolve(out string) (string, error) {
	info, err := os.Stat(out)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return out, nil
	case err != nil:
		return "", cannotWrite(out, err)
	case !info.Mode().IsRegular():
		return "", fmt.Errorf("cannot write %s: it is not a regular file", out)
	}
	return filepath.EvalSymlinks(out)
}

// cannotWrite puts the user's path in place of a temporary one.
func cannotWrite(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

// replace makes a file in the scratch directory, and moves it to path only once
// it is whole and on the disk.
func replace(ctx context.Context, path, scratch string, write func(io.Writer) error) error {
	f, err := os.Create(filepath.Join(scratch, "output"))
	if err != nil {
		return cannotWrite(path, err)
	}
	defer os.Remove(f.Name())
	defer f.Close()
	if err := write(f); err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Path == f.Name() {
			return cannotWrite(path, err)
		}
		return err
	}
	if old, err := os.Stat(path); err == nil {
		// A private file stays private, where the file system has permissions.
		_ = f.Chmod(old.Mode().Perm())
	}
	if err := errors.Join(f.Sync(), f.Close()); err != nil {
		return cannotWrite(path, err)
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := os.Rename(f.Name(), path); err != nil {
		return cannotWrite(path, err)
	}
	// This makes the rename outlast a power cut. Not every system can do it, and
	// without it the old file is still whole.
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_ = errors.Join(folder.Sync(), folder.Close())
	}
	return nil
}
