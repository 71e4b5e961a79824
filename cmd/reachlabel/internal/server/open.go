package server

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/report"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/internal/storage/remote"
)

// largestCopy bounds the time and the temporary space that opening a file takes.
var largestCopy int64 = 2 << 30

func openVersion(ctx context.Context, location string) (v *version, err error) {
	v = &version{users: 1, made: make(chan *report.Report, 1)}
	v.made <- nil
	letGo := func() {}
	if remote.IsURL(location) {
		v.Archive, err = archive.Open(ctx, location)
	} else if v.file, err = os.Stat(location); err == nil {
		v.Archive, letGo, err = openFile(ctx, location, v.file)
	}
	v.release = func() {
		_ = v.Close() // It was only read.
		letGo()
	}
	return v, err
}

// openFile never maps the file itself, since a mapped file that is overwritten gives wrong
// answers or ends the process. A copy goes on answering whatever happens to the file. Without
// one, each read is checked, so an overwrite gives errors until the new archive is whole.
func openFile(ctx context.Context, path string, info os.FileInfo) (a *archive.Archive, letGo func(), err error) {
	if !info.Mode().IsRegular() {
		return nil, nil, fmt.Errorf("%s: %w: an archive must be a regular file", path, archive.ErrFormat)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	closeFile := func() { _ = file.Close() } // It was only read.
	// This is cheap, and finds most faults before any copying.
	direct, err := archive.OpenReaderAt(ctx, file, info.Size())
	if err != nil {
		closeFile()
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	if info.Size() <= largestCopy {
		if copied, remove, err := openCopy(ctx, file); err == nil {
			closeFile()
			return copied, remove, nil
		}
	}
	return direct, closeFile, nil
}

func openCopy(ctx context.Context, file *os.File) (a *archive.Archive, remove func(), err error) {
	private, remove, err := bulk.Scratch{Named: true}.Create()
	if err != nil {
		return nil, nil, err
	}
	// Unix can remove a file that is mapped, so not even a kill leaves it behind. On Windows
	// this fails, and the caller removes it later.
	defer remove()
	_, err = io.Copy(private, file)
	if err = cmp.Or(err, private.Close()); err == nil {
		a, err = archive.Open(ctx, private.Name())
	}
	return a, remove, err
}
