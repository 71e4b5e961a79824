package server

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"sync"
	"time"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/report"
	"github.com/reachlabel/reachlabel/internal/storage/remote"
)

// A Keeper holds the archive at a location, and takes up another when that appears there.
// A request keeps the version that it began with.
type Keeper struct {
	location string
	log      *slog.Logger

	// loading admits one reload, and guards refused, the last file that could not be used.
	loading sync.Mutex
	refused os.FileInfo

	mu      sync.Mutex
	current *version
}

// A version is one open archive.
type version struct {
	*archive.Archive
	// file is what the path was before it was opened, and nil for a URL.
	file    os.FileInfo
	release func()
	// users counts the requests, and the keeper. Its mutex guards it.
	users int
	// made holds the report, or nil, while no request is making it.
	made chan *report.Report
}

// Keep opens the archive at a path or a URL.
func Keep(ctx context.Context, location string, log *slog.Logger) (*Keeper, error) {
	first, err := openVersion(ctx, location)
	if err != nil {
		return nil, err
	}
	return &Keeper{location: location, log: log, current: first}, nil
}

// Close may be called once nothing else is under way.
func (k *Keeper) Close() { k.leave(k.current) }

func (k *Keeper) enter() *version {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.current.users++
	return k.current
}

func (k *Keeper) leave(v *version) {
	k.mu.Lock()
	defer k.mu.Unlock()
	v.users--
	if v.users == 0 {
		v.release()
	}
}

// use runs a request's work, and again if the archive was replaced under it.
func (k *Keeper) use(ctx context.Context, work func(*version) error) error {
	v := k.enter()
	defer k.leave(v)
	err := work(v)
	if !errors.Is(err, archive.ErrReplaced) && !errors.Is(err, archive.ErrDamaged) {
		return err
	}
	k.reload(ctx, func(current *version) bool { return current == v && k.mayHaveChanged(v) })
	next := k.enter()
	defer k.leave(next)
	if next == v {
		return err
	}
	return work(next)
}

// Watch reloads at each signal, and when it sees a change, until the context is done.
func (k *Keeper) Watch(ctx context.Context, signals <-chan os.Signal, every time.Duration) {
	var ticks <-chan time.Time
	if every > 0 {
		ticks = time.Tick(every)
	}
	for {
		select {
		case <-ctx.Done():
			return
		case <-signals:
			k.reload(ctx, func(*version) bool { return true })
		case <-ticks:
			k.reload(ctx, k.mayHaveChanged)
		}
	}
}

func isSameFile(a, b os.FileInfo) bool {
	return a != nil && b != nil && os.SameFile(a, b) && a.Size() == b.Size() && a.ModTime().Equal(b.ModTime())
}

// mayHaveChanged is always true of a URL, since opening one is as cheap as asking.
func (k *Keeper) mayHaveChanged(current *version) bool {
	if remote.IsURL(k.location) {
		return true
	}
	now, err := os.Stat(k.location)
	return err == nil && !isSameFile(now, current.file) && !isSameFile(now, k.refused)
}

// reload takes up what is at the location, if it is wanted and whole.
func (k *Keeper) reload(ctx context.Context, wanted func(current *version) bool) {
	k.loading.Lock()
	defer k.loading.Unlock()
	old := k.current // Only reload changes it.
	if !wanted(old) {
		return
	}
	seen, _ := os.Stat(k.location) // A URL has none.
	next, err := openVersion(ctx, k.location)
	// A file may be half written. An object appears whole, and is checked as it is read.
	if err == nil && next.file != nil {
		if err = next.Verify(ctx); err != nil {
			next.release()
		}
	}
	switch {
	case ctx.Err() != nil && err != nil:
	case err != nil:
		k.refused = seen
		k.log.Warn("the new archive cannot be used, so the old one stays in service", "error", err)
	case next.file == nil && next.Info() == old.Info():
		next.release() // The old one has a cache.
	default:
		k.mu.Lock()
		k.current = next
		k.mu.Unlock()
		k.leave(old)
		k.log.Info("loaded a new archive", "vertices", next.Info().Vertices, "fingerprint", next.Info().Fingerprint)
	}
}
