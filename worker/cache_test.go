package worker

import (
	"bytes"
	"context"
	"errors"
	"io"
	"log/slog"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/storage/block"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/internal/storage/meter"
	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/task"
)

// remote hides its files, so that the cache must copy them.
type remote struct{ objstore.Store }

func (r remote) Open(ctx context.Context, key string) (io.ReadCloser, error) {
	f, err := r.Store.Open(ctx, key)
	return struct{ io.ReadCloser }{f}, err
}

func TestCache(t *testing.T) {
	store, err := objstore.OpenDir(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	content := func(name string) []byte { return bytes.Repeat([]byte(name), 1000) }
	blocks := block.In(store, "job", block.Lineage{})
	for _, name := range []string{"a", "b", "c"} {
		if _, err := blocks.Put(t.Context(), name, [][]byte{content(name)}); err != nil {
			t.Fatal(err)
		}
	}
	dir, counted := t.TempDir(), &meter.Meter{Store: remote{store}}
	c := newCache(bulk.Scratch{Dir: dir}, 2500, slog.Default())
	use := func(name string) error {
		in := &inputs{cache: c, meter: counted, wholeMeter: counted}
		in.enter("job", block.Lineage{})
		defer in.release()
		sections, err := in.Open(t.Context(), name)
		if err == nil && !bytes.Equal(sections[0], content(name)) {
			t.Errorf("block %s has the wrong bytes", name)
		}
		return err
	}
	var got int64
	expect := func(when string, err error, fetches int64, files int) {
		t.Helper()
		c.mu.Lock()
		defer c.mu.Unlock()
		found := 0
		for _, e := range c.entries {
			if e.isCopy {
				found++
			}
		}
		got += counted.Take().Requests
		if err != nil || got != fetches || found != files {
			t.Errorf("%s: %v, %d fetches and %d files; want %d and %d", when, err, got, found, fetches, files)
		}
	}

	var slots sync.WaitGroup
	errs := make([]error, 8)
	for i := range errs {
		slots.Go(func() { errs[i] = use("a") })
	}
	slots.Wait()
	expect("shared", errors.Join(errs...), 1, 1)

	for mapped := true; mapped; time.Sleep(linger) {
		c.mu.Lock()
		mapped = c.entries[blocks.Version("a")].mapped != nil
		c.mu.Unlock()
	}
	expect("mapped again", use("a"), 1, 1)
	expect("over the limit", errors.Join(use("b"), use("c")), 3, 2)

	if err := store.Put(t.Context(), blocks.Key("d"), strings.NewReader("junk"), 4); err != nil {
		t.Fatal(err)
	}
	if err := use("d"); !errors.As(err, new(*task.DamagedError)) {
		t.Errorf("a damaged block gave %v", err)
	}
	_, err = blocks.Put(t.Context(), "d", [][]byte{content("d")})
	expect("repaired", errors.Join(err, use("d")), 5, 2)
	c.evictIdle()
	expect("closed", nil, 5, 0)
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("the cache left %v", left)
	}
}

func TestCopiesAndScratchFilesShareOneLimit(t *testing.T) {
	const size = 100 << 10
	store := testbed.Must(objstore.OpenDir(t.TempDir()))
	for _, name := range []string{"a", "b", "c"} {
		testbed.Must(block.In(store, "job", block.Lineage{}).Put(t.Context(), name, [][]byte{make([]byte, size)}))
	}
	c := newCache(bulk.Scratch{Dir: t.TempDir()}, 1<<30, slog.Default())
	c.scratch.Quota = &bulk.Quota{Limit: 5 * size / 2, Reclaim: c.evictIdle}
	defer c.evictIdle()
	attempt := func(spill bool, names ...string) (err error) {
		counted := &meter.Meter{Store: remote{store}}
		in := &inputs{cache: c, meter: counted, wholeMeter: counted}
		in.enter("job", block.Lineage{})
		in.Scratch = c.scratch
		defer in.release()
		if spill {
			in.Allocate(size)
		}
		for _, name := range names {
			if _, err := in.Open(t.Context(), name); err != nil {
				return in.blameForScratch(err)
			}
		}
		return nil
	}
	for range 2 {
		// Idle copies make way, and a failed attempt gives back all that it took.
		testbed.NoError(t, errors.Join(attempt(false, "a", "b"), attempt(true, "c"), attempt(false, "b", "c")))
		for _, err := range []error{attempt(false, "a", "b", "c"), attempt(true, "a", "b")} {
			if err == nil || errors.As(err, new(*diskError)) {
				t.Errorf("three files of one task gave %v", err)
			}
		}
	}
	other := bulk.Spilling{Scratch: c.scratch}
	defer other.Release()
	other.Allocate(size)
	if err := attempt(false, "a", "a", "b"); !errors.As(err, new(*diskError)) || !errors.Is(err, bulk.ErrQuota) {
		t.Errorf("two files beside another task's gave %v", err)
	}
}
