package archive

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
)

// A host serves one file, and counts what that takes.
type host struct {
	file            atomic.Pointer[[]byte]
	requests, bytes atomic.Int64
	url             string
}

type countingWriter struct {
	http.ResponseWriter
	bytes *atomic.Int64
}

func (w countingWriter) Write(p []byte) (int, error) {
	w.bytes.Add(int64(len(p)))
	return w.ResponseWriter.Write(p)
}

func (w countingWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

const signature = "X-Amz-Signature=never-shown"

func serve(t testing.TB, file []byte, meddle func(n int64, w http.ResponseWriter, r *http.Request, pass http.Handler)) *host {
	h := &host{}
	h.file.Store(&file)
	pass := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(*h.file.Load()))
	})
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		n := h.requests.Add(1)
		w = countingWriter{w, &h.bytes}
		if meddle == nil {
			pass(w, r)
		} else {
			meddle(n, w, r, pass)
		}
	}))
	t.Cleanup(server.Close)
	h.url = server.URL + "/g.labels?" + signature
	return h
}

func (h *host) open(t testing.TB) *Archive {
	t.Helper()
	a, err := Open(t.Context(), h.url)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = a.Close() })
	return a
}

// cost returns the requests and bytes since it was last called.
func (h *host) cost() (requests, bytes int64) { return h.requests.Swap(0), h.bytes.Swap(0) }

// hashName is as long as a commit's, and nearly as hard to compress.
func hashName(v int) string {
	return fmt.Sprintf("g%06x%017x%016x", v, uint64(v)*0x9e3779b97f4a7c15, uint64(v)*0xbf58476d1ce4e5b9)
}

func TestALabelCostsThreeRequests(t *testing.T) {
	for _, c := range []struct {
		n    int
		name func(int) string
	}{{1000, hashName}, {300_000, hashName}, {testbed.Size(1_000_000, 10_000_000), strconv.Itoa}} {
		h := serve(t, star(t, c.n, c.name), nil)
		var mostRequests, mostBytes int64
		for i := range 20 {
			a, v := h.open(t), i*(c.n-1)/19
			if requests, size := h.cost(); requests != 1 || size > 16<<10 {
				t.Fatalf("opening took %d requests and %d bytes", requests, size)
			}
			got := testbed.Must(a.Label(t.Context(), testbed.Must(a.Lookup(t.Context(), c.name(v)))))
			requests, size := h.cost()
			if !bytes.Equal(got, starLabel(v)) || requests > 3 || size > 64<<10 {
				t.Errorf("vertex %d of %d: %x, in %d requests and %d bytes", v, c.n, got, requests, size)
			}
			mostRequests, mostBytes = max(mostRequests, requests), max(mostBytes, size)
		}
		t.Logf("%d vertices: at most %d requests and %d bytes", c.n, mostRequests, mostBytes)
	}
}

func TestBatchesMergeRangesAndShareTheCache(t *testing.T) {
	const n = 300_000
	h := serve(t, star(t, n, textName), nil)
	a, random := h.open(t), rand.New(rand.NewPCG(1, 1))
	names, want := []string{"absent", "package/", "zzz"}, make([][]byte, 3)
	for range 20_000 {
		v := random.IntN(n)
		names, want = append(names, textName(v)), append(want, starLabel(v))
	}
	for _, most := range []int64{10, 0} {
		h.cost()
		got := testbed.Must(a.Labels(t.Context(), names))
		if requests, _ := h.cost(); requests > most || got[0] != nil || !slices.EqualFunc(got, want, bytes.Equal) {
			t.Errorf("%d requests, want at most %d, or wrong labels", requests, most)
		}
	}
	a.reader.Cache(100 << 10)
	for range 2 {
		got := testbed.Must(a.Labels(t.Context(), names))
		if requests, _ := h.cost(); requests == 0 || !slices.EqualFunc(got, want, bytes.Equal) {
			t.Errorf("with a small cache: %d requests, or wrong labels", requests)
		}
	}
}

// exercise uses every way of reading, and compares the results with the star's.
func exercise(t *testing.T, location string, n int) error {
	t.Helper()
	ctx := t.Context()
	a, err := Open(ctx, location)
	if err != nil {
		return err
	}
	defer a.Close()
	answer, queryErr := a.Query(ctx, n-1, n-2)
	labels, batchErr := a.Labels(ctx, []string{textName(n / 2)})
	var ancestors []string
	listErr := a.List(ctx, 2, To, func(name string) error {
		ancestors = append(ancestors, name)
		return nil
	})
	count, countErr := a.Count(ctx, 1, From)
	if queryErr == nil && answer != starAnswer(n-1, n-2) || batchErr == nil && !bytes.Equal(labels[0], starLabel(n/2)) ||
		listErr == nil && (len(ancestors) != n/2+1 || ancestors[0] != textName(0) || ancestors[n/2] != textName(n-1)) || countErr == nil && count != n/2 {
		t.Errorf("a wrong answer: %v, %x, %d ancestors, %d descendants", answer, labels, len(ancestors), count)
	}
	return errors.Join(queryErr, batchErr, listErr, countErr, a.Verify(ctx))
}

func TestFaultyServers(t *testing.T) {
	const n = 20_000
	file := star(t, n, textName)
	other := bytes.Clone(file)
	for i := 17 << 10; i < len(other); i += 100 {
		other[i] ^= 1
	}
	later := func(change func(w http.ResponseWriter, r *http.Request, pass http.Handler)) func(int64, http.ResponseWriter, *http.Request, http.Handler) {
		return func(n int64, w http.ResponseWriter, r *http.Request, pass http.Handler) {
			w.Header().Set("ETag", `"first"`)
			if n == 1 {
				pass.ServeHTTP(w, r)
			} else {
				change(w, r, pass)
			}
		}
	}
	send := func(w http.ResponseWriter, r *http.Request, file []byte) {
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(file))
	}
	for name, c := range map[string]struct {
		meddle func(n int64, w http.ResponseWriter, r *http.Request, pass http.Handler)
		want   string
	}{
		"bodies cut short": {func(n int64, w http.ResponseWriter, r *http.Request, pass http.Handler) {
			if n%3 != 0 {
				testbed.CutBody(w, r, pass)
			}
			pass.ServeHTTP(w, r)
		}, "<nil>"},
		"429 and 503": {func(n int64, w http.ResponseWriter, r *http.Request, pass http.Handler) {
			if status := []int{0, http.StatusTooManyRequests, http.StatusServiceUnavailable}[n%3]; status != 0 {
				w.WriteHeader(status)
			} else {
				pass.ServeHTTP(w, r)
			}
		}, "<nil>"},
		"always 503": {func(_ int64, w http.ResponseWriter, _ *http.Request, _ http.Handler) {
			w.Header().Set("Retry-After", "0")
			w.WriteHeader(http.StatusServiceUnavailable)
		}, "answered 503"},
		"expired": {func(_ int64, w http.ResponseWriter, r *http.Request, _ http.Handler) {
			http.Error(w, "<Code>AccessDenied</Code>"+r.URL.String(), http.StatusForbidden)
		}, "(AccessDenied)"},
		"endless redirects": {func(_ int64, w http.ResponseWriter, r *http.Request, _ http.Handler) {
			http.Redirect(w, r, r.URL.String(), http.StatusFound)
		}, "redirects"},
		"replaced": {later(func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
			w.Header().Set("ETag", `"second"`)
			send(w, r, other)
		}), ErrReplaced.Error()},
		"mirrors": {func(n int64, w http.ResponseWriter, r *http.Request, _ http.Handler) {
			w.Header().Set("ETag", fmt.Sprintf(`"%d"`, n%3))
			send(w, r, file)
		}, "<nil>"},
		"altered under the same ETag": {later(func(w http.ResponseWriter, r *http.Request, _ http.Handler) { send(w, r, other) }), ErrDamaged.Error()},
		"another range": {later(func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
			r.Header.Set("Range", "bytes=1-")
			pass.ServeHTTP(w, r)
		}), "another range"},
		"ranges given up":  {later(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) { _, _ = w.Write(file) }), "ignores range requests"},
		"no ranges, small": {func(_ int64, w http.ResponseWriter, _ *http.Request, _ http.Handler) { _, _ = w.Write(file) }, "<nil>"},
		"no ranges, endless": {func(_ int64, w http.ResponseWriter, _ *http.Request, _ http.Handler) {
			for _, err := w.Write(file); err == nil; _, err = w.Write(file) {
			}
		}, "over 64 MiB"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			url := strings.Replace(serve(t, file, c.meddle).url, "//", "//user:never-shown@", 1)
			if err := fmt.Sprint(exercise(t, url, n)); !strings.Contains(err, c.want) || strings.Contains(err, "never-shown") {
				t.Errorf("got %s, want %s", err, c.want)
			}
		})
	}
}

func TestS3AndPresignedURLs(t *testing.T) {
	const n, key = 20_000, "a b+c~ü=(1).labels"
	server := testbed.StartS3(t, false)
	server.Use(t)
	path := filepath.Join(server.Dir, key)
	if err := os.WriteFile(path, star(t, n, textName), 0o600); err != nil {
		t.Fatal(err)
	}
	client := testbed.Must(minio.New(strings.TrimPrefix(server.URL, "http://"), &minio.Options{
		Creds: credentials.NewStaticV4(testbed.AccessKey, testbed.SecretKey, ""), Region: "us-east-1",
	}))
	presigned := testbed.Must(client.PresignedGetObject(t.Context(), testbed.Bucket, key, time.Hour, nil))
	for _, location := range []string{path, "s3://" + testbed.Bucket + "/" + key, presigned.String()} {
		if err := exercise(t, location, n); err != nil {
			t.Error(err)
		}
	}
	_, err := Open(t.Context(), strings.Replace(presigned.String(), "Expires=3600", "Expires=3601", 1))
	if !strings.Contains(fmt.Sprint(err), "403") || strings.Contains(fmt.Sprint(err), presigned.Query().Get("X-Amz-Signature")) {
		t.Errorf("a forged URL gave %v", err)
	}
}

func TestNear(t *testing.T) {
	names := []string{"io", "net/http", "net/http/pprof", "net/url", "unicode/utf8"}
	a := testbed.Must(openFile(t, star(t, len(names), func(v int) string { return names[v] })))
	for name, want := range map[string]string{"net/htpt": "[net/http]", "Net/HTTP": "[net/http net/http/pprof]", "unicode": "[unicode/utf8]", "os": "[]"} {
		if got := fmt.Sprint(testbed.Must(a.Near(t.Context(), name))); got != want {
			t.Errorf("near %s: %s, want %s", name, got, want)
		}
	}
}

func BenchmarkList(b *testing.B) {
	a := testbed.Must(openFile(b, star(b, 1_000_000, textName)))
	for b.Loop() {
		if err := a.List(b.Context(), 1, From, func(string) error { return nil }); err != nil {
			b.Fatal(err)
		}
	}
}

func TestAReaderLinksNoSDK(t *testing.T) {
	linked := string(testbed.Must(exec.Command("go", "list", "-deps", ".").Output()))
	for _, heavy := range []string{"github.com/aws/", "github.com/minio/", "github.com/nats-io/", "opentelemetry"} {
		if strings.Contains(linked, heavy) {
			t.Errorf("package archive links %s", heavy)
		}
	}
}
