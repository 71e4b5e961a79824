package objstore_test

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"io"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/objstore"
)

func TestDir(t *testing.T) {
	conform(t, func(t *testing.T) objstore.Store {
		s, err := objstore.OpenDir(t.TempDir())
		must(t, err)
		return s
	})
}

func TestS3(t *testing.T) {
	testbed.StartS3(t, false).Use(t)
	conform(t, func(t *testing.T) objstore.Store {
		s, err := objstore.Open(t.Context(), "s3://"+testbed.Bucket+"/a b/"+rand.Text())
		must(t, err)
		return s
	})
}

// conform checks the contract of Store, given a maker of empty stores.
func conform(t *testing.T, open func(*testing.T) objstore.Store) {
	for name, test := range map[string]func(*testing.T, objstore.Store){
		"round trip": roundTrip, "ranges": ranges, "absent": absent, "list": list,
		"failed put": failedPut, "atomic put": atomicPut, "bad keys": badKeys, "cancelled": cancelled,
	} {
		t.Run(name, func(t *testing.T) { test(t, open(t)) })
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func put(t *testing.T, s objstore.Store, key, text string) error {
	return s.Put(t.Context(), key, strings.NewReader(text), int64(len(text)))
}

func get(t *testing.T, s objstore.Store, key string) string {
	t.Helper()
	r, err := s.Open(t.Context(), key)
	must(t, err)
	data, err := io.ReadAll(r)
	must(t, errors.Join(err, r.Close()))
	return string(data)
}

func roundTrip(t *testing.T, s objstore.Store) {
	for _, text := range []string{"first", "", strings.Repeat("0123456", 100_000)} {
		must(t, put(t, s, "a/b.c", text))
		if got := get(t, s, "a/b.c"); got != text {
			t.Errorf("read %d bytes that differ from the %d put", len(got), len(text))
		}
		if ok, err := s.Exists(t.Context(), "a/b.c"); !ok || err != nil {
			t.Errorf("Exists = %v, %v", ok, err)
		}
	}
}

func ranges(t *testing.T, s objstore.Store) {
	must(t, put(t, s, "k", "0123456789"))
	for offset, want := range map[int64]string{0: "0123", 6: "6789", 8: "89", 10: "", 99: ""} {
		p := make([]byte, 4)
		n, err := s.ReadAt(t.Context(), "k", p, offset)
		if err != nil || string(p[:n]) != want {
			t.Errorf("at %d: %q, %v; want %q", offset, p[:n], err, want)
		}
	}
}

func absent(t *testing.T, s objstore.Store) {
	must(t, put(t, s, "a/deleted", "x"))
	for _, key := range []string{"a/deleted", "never/put"} {
		must(t, s.Delete(t.Context(), key))
		_, openErr := s.Open(t.Context(), key)
		_, readErr := s.ReadAt(t.Context(), key, make([]byte, 1), 0)
		ok, err := s.Exists(t.Context(), key)
		if !errors.Is(openErr, objstore.ErrNotFound) || !errors.Is(readErr, objstore.ErrNotFound) || ok || err != nil {
			t.Errorf("%s: Open %v; ReadAt %v; Exists %v, %v", key, openErr, readErr, ok, err)
		}
	}
}

func list(t *testing.T, s objstore.Store) {
	for _, key := range []string{"a/z", "a/b/c", "a/b-c", "ab/c"} {
		must(t, put(t, s, key, "x"))
	}
	for folder, want := range map[string][]string{"a": {"a/b-c", "a/b/c", "a/z"}, "a/b": {"a/b/c"}, "a/z": nil, "no": nil} {
		if got, err := s.List(t.Context(), folder); err != nil || !slices.Equal(got, want) {
			t.Errorf("List(%s) = %q, %v; want %q", folder, got, err, want)
		}
	}
}

func failedPut(t *testing.T, s objstore.Store) {
	must(t, put(t, s, "a/k", "old"))
	if s.Put(t.Context(), "a/k", strings.NewReader("short"), 6) == nil {
		t.Error("a short body was accepted")
	}
	keys, err := s.List(t.Context(), "a")
	if got := get(t, s, "a/k"); got != "old" || len(keys) != 1 || err != nil {
		t.Errorf("left %q and the keys %q, %v", got, keys, err)
	}
}

func atomicPut(t *testing.T, s objstore.Store) {
	const size = 600_000
	must(t, put(t, s, "k", strings.Repeat("a", size)))
	var writers sync.WaitGroup
	defer writers.Wait()
	for _, letter := range []string{"b", "c"} {
		writers.Go(func() {
			for range 10 {
				if err := put(t, s, "k", strings.Repeat(letter, size)); err != nil {
					t.Error(err)
				}
			}
		})
	}
	for range 20 {
		if got := get(t, s, "k"); len(got) != size || strings.Count(got, got[:1]) != size {
			t.Error("a reader saw part of a put")
		}
	}
}

func badKeys(t *testing.T, s objstore.Store) {
	for _, key := range []string{"", "/a", "a/", "a//b", "../a", "a/.b", `a\b`, "c:a", "a b"} {
		if put(t, s, key, "x") == nil {
			t.Errorf("the key %q was accepted", key)
		}
	}
}

func cancelled(t *testing.T, s objstore.Store) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := s.Put(ctx, "k", bytes.NewReader(nil), 0); !errors.Is(err, context.Canceled) {
		t.Errorf("Put = %v", err)
	}
	if ok, err := s.Exists(t.Context(), "k"); ok || err != nil {
		t.Errorf("Exists = %v, %v", ok, err)
	}
}
