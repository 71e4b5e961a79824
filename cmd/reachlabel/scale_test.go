//go:build unix

package main

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

// largeSample has an archive of two parts, and more vertices than a matrix may.
func largeSample(t *testing.T) sample { return newSample(t, "cyclic 270000 --format hashes") }

func isPart(r *http.Request) bool {
	return r.Method == http.MethodPut && r.URL.Query().Has("partNumber")
}

// uploads are those under way in the rig's store. The test must Use its S3.
func (r *rig) uploads() []s3.Multipart {
	return testbed.Must(testbed.Must(s3.New()).Uploads(r.Context(), s3conf.Object{Bucket: testbed.Bucket, Key: r.prefix}))
}

func (r *rig) serviceOf(p *testbed.Process) string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.services[p]
}

func TestWorkersWriteTheArchive(t *testing.T) {
	testbed.Long(t)
	store, s := testbed.StartS3(t, false), largeSample(t)
	store.Use(t)
	// begin runs the job, with onPart in the way of each part that a worker sends.
	begin := func(t *testing.T, onPart func(r *rig, w http.ResponseWriter, request *http.Request, pass http.Handler)) (*rig, string, *atomic.Int64) {
		r, byCoordinator := newRig(t, store, 1), new(atomic.Int64)
		r.meddle = func(p *testbed.Process, key string, w http.ResponseWriter, request *http.Request, pass http.Handler) {
			if isPart(request) && r.serviceOf(p) == "worker" {
				onPart(r, w, request, pass)
				return
			}
			if request.Method == http.MethodPut && strings.HasSuffix(key, ".labels") {
				byCoordinator.Add(1)
			}
			pass.ServeHTTP(w, request)
		}
		r.start("coordinator")
		r.worker()
		return r, r.submit(s), byCoordinator
	}
	finish := func(r *rig, id string) {
		r.expect(id, s)
		testbed.Await(r, "no upload to be left", func() bool { return len(r.uploads()) == 0 })
	}
	// A task that ran twice may still be sending its part when the job ends.
	collect := func(r *rig) {
		testbed.Await(r, "the parts to arrive", func() bool { return r.partsInFlight.Load() == 0 })
		mustRun(r, r.env, "gc")
		testbed.Await(r, "no upload to be left", func() bool { return len(r.uploads()) == 0 })
	}
	var once [4]sync.Once
	cases := map[string]func(t *testing.T){
		"the upload is lost": func(t *testing.T) {
			r, id, byCoordinator := begin(t, func(r *rig, w http.ResponseWriter, request *http.Request, pass http.Handler) {
				once[0].Do(func() { testbed.NoError(t, testbed.Must(s3.New()).Abort(t.Context(), r.uploads()[0])) })
				pass.ServeHTTP(w, request)
			})
			finish(r, id)
			if byCoordinator.Load() > 0 {
				t.Error("the coordinator wrote the archive")
			}
		},
		"a part arrives after the upload is complete": func(t *testing.T) {
			pause, release := io.Pipe()
			defer release.Close()
			// This server lists an upload that has come back only if another has kept its object's folder.
			client, other := testbed.Must(s3.New()), make(chan s3.Multipart, 1)
			r, id, _ := begin(t, func(r *rig, w http.ResponseWriter, request *http.Request, pass http.Handler) {
				once[3].Do(func() {
					other <- testbed.Must(client.Begin(t.Context(), r.uploads()[0].Object, time.Now()))
					body := testbed.Must(io.ReadAll(request.Body))
					request.Body = io.NopCloser(bytes.NewReader(body))
					late, last := request.Clone(t.Context()), len(body)-1
					late.Body = io.NopCloser(io.MultiReader(bytes.NewReader(body[:last]), pause, bytes.NewReader(body[last:])))
					go pass.ServeHTTP(httptest.NewRecorder(), late)
				})
				pass.ServeHTTP(w, request)
			})
			r.expect(id, s)
			testbed.NoError(t, release.Close())
			testbed.Await(r, "the upload to come back", func() bool { return len(r.uploads()) == 2 })
			testbed.NoError(t, client.Abort(t.Context(), <-other))
			collect(r)
		},
		"a segment is altered": func(t *testing.T) {
			r, id, _ := begin(t, func(r *rig, w http.ResponseWriter, request *http.Request, pass http.Handler) {
				once[1].Do(func() {
					segments := testbed.Must(filepath.Glob(r.file("blocks/*/assemble/*")))
					block := testbed.Must(os.ReadFile(slices.Max(segments)))
					block[len(block)*9/10] ^= 1
					testbed.NoError(t, os.WriteFile(slices.Max(segments), block, 0o600))
				})
				pass.ServeHTTP(w, request)
			})
			finish(r, id)
		},
		"workers may not write there": func(t *testing.T) {
			r, id, byCoordinator := begin(t, func(_ *rig, w http.ResponseWriter, _ *http.Request, _ http.Handler) {
				w.WriteHeader(http.StatusForbidden)
			})
			finish(r, id)
			if byCoordinator.Load() == 0 {
				t.Error("the coordinator did not write the archive")
			}
		},
		"cancel and gc leave no upload": func(t *testing.T) {
			stuck := make(chan struct{})
			r, id, _ := begin(t, func(_ *rig, w http.ResponseWriter, _ *http.Request, _ http.Handler) {
				once[2].Do(func() { close(stuck) })
				w.WriteHeader(http.StatusServiceUnavailable)
			})
			<-stuck
			r.kill("coordinator", nil)
			begun := r.uploads()
			mustRun(t, r.env, "cancel", id)
			if left := r.uploads(); len(begun) != 1 || len(left) > 0 {
				t.Errorf("of %v, cancel left %v", begun, left)
			}
			// One process died as it began an upload, and another as it stored a large block.
			testbed.NoError(t, os.WriteFile(r.file("blocks/"+id+"/uploads/x"), fmt.Appendf(nil, `{"Object": {"Bucket": %q, "Key": %q}}`, testbed.Bucket, begun[0].Object.Key), 0o600))
			for _, key := range []string{begun[0].Object.Key, r.prefix + "/blocks/" + id + "/sweep/00000"} {
				testbed.Must(testbed.Must(s3.New()).Begin(t.Context(), s3conf.Object{Bucket: testbed.Bucket, Key: key}, r.status(id).Updated))
			}
			mustRun(t, r.env, "gc")
			if _, err := os.Stat(r.file("archives/" + id + ".labels")); err == nil || len(r.uploads()) > 0 {
				t.Errorf("gc left %v, and the archive: %v", r.uploads(), err)
			}
		},
	}
	var names []string
	for name := range cases {
		names = append(names, name)
	}
	// The faults of blocks have their own case above.
	others := slices.DeleteFunc(slices.Clone(faults), func(f fault) bool { return strings.HasPrefix(f.name, "block") })
	atOnce(t, len(names)+len(others), func(i int) (string, func(*testing.T)) {
		if i < len(names) {
			return names[i], cases[names[i]]
		}
		return others[i-len(names)].name, func(t *testing.T) {
			next := &others[i-len(names)]
			r, struck := endure(t, store, s, next.nodes, func(_ int, key string) (f *fault) {
				if strings.HasSuffix(key, ".labels") {
					f, next = next, nil
				}
				return f
			})
			if len(struck) != 1 {
				t.Errorf("the fault struck at %v", struck)
			}
			collect(r)
		}
	})
}

func TestInputInTheStoreIsCopiedThere(t *testing.T) {
	store, s := testbed.StartS3(t, false), inPieces(t)[0]
	store.Use(t)
	text, client := testbed.Must(os.ReadFile(s.args[len(s.args)-1])), testbed.Must(s3.New())
	for _, copying := range []string{"works", "is refused", "finds another version"} {
		r, sent := newRig(t, store, 1), new(atomic.Int64)
		input := s3conf.Object{Bucket: testbed.Bucket, Key: "inputs/" + r.prefix + "/odd +?#%.txt"}
		put := func(text []byte) {
			testbed.NoError(t, client.Put(t.Context(), input, bytes.NewReader(text), int64(len(text))))
		}
		put(text)
		r.meddle = func(p *testbed.Process, key string, w http.ResponseWriter, request *http.Request, pass http.Handler) {
			isCopy := request.Header.Get("X-Amz-Copy-Source") != ""
			if isCopy && copying == "finds another version" {
				put(text[:82])
			}
			if isCopy && copying == "is refused" || strings.Contains(key, "/inputs/") && r.serviceOf(p) != "submit" {
				w.WriteHeader(http.StatusForbidden)
				return
			}
			if strings.Contains(key, "/input/copy") {
				sent.Add(max(0, request.ContentLength))
			}
			pass.ServeHTTP(w, request)
		}
		r.env = append(r.env, s.env...)
		submit := r.start("submit", "--scheme", "hubs", "s3://"+testbed.Bucket+"/inputs/"+r.prefix+"/")
		<-submit.Exited
		if copying == "finds another version" {
			if left, _ := filepath.Glob(r.file("blocks/*/*/*")); len(left) > 0 || !strings.Contains(submit.Printed(), "was replaced") {
				t.Errorf("submit left %v, and printed %s", left, submit.Printed())
			}
			continue
		}
		if (sent.Load() == 0) != (copying == "works") {
			t.Errorf("where copying %s, submit sent %d bytes: %s", copying, sent.Load(), submit.Printed())
		}
		put([]byte("another graph\n"))
		r.start("coordinator")
		r.worker()
		words := strings.Fields(submit.Printed())
		r.expect(words[len(words)-1], s)
	}
}

func TestVerifyOfAGraphWithTooManyNamesToHold(t *testing.T) {
	testbed.Long(t)
	input := largeSample(t).args[0]
	text := testbed.Must(os.ReadFile(input))
	first, second := string(text[:40]), string(text[82:122])
	for want, graph := range map[string]string{
		"ok: ":                 string(text),
		"lacks the vertex":     string(text) + first + " stranger\n",
		"and the graph has 4":  string(text[:164]),
		"edges, and the graph": string(text) + first + " " + second + "\n",
	} {
		other := filepath.Join(t.TempDir(), "graph.txt")
		testbed.NoError(t, os.WriteFile(other, []byte(graph), 0o600))
		if stdout, stderr, err := run(t, nil, "verify", input+".labels", "--graph", other, "--samples", "500"); !strings.Contains(stdout+stderr, want) || (err == nil) != (want == "ok: ") {
			t.Errorf("%q: %v: %s", want, err, stderr)
		}
	}
	if _, stderr, _ := run(t, nil, "verify", input+".labels", "--graph", input, "--reverse", "--samples", "500"); !strings.Contains(stderr, "a search answers") {
		t.Errorf("the reversed graph gave %s", stderr)
	}
}

func TestVerifyOfAMatrixWithManyEdges(t *testing.T) {
	testbed.Long(t)
	input := filepath.Join(t.TempDir(), "graph.d6")
	mustRun(t, nil, "gen", "three-layer", "8400", "-o", input)
	mustRun(t, nil, "encode", input, "--reverse", "-o", input+".labels")
	mustRun(t, nil, "verify", input+".labels", "--graph", input, "--reverse", "--samples", "500")
	if _, stderr, _ := run(t, nil, "verify", input+".labels", "--graph", input, "--samples", "500"); !strings.Contains(stderr, "a search answers") {
		t.Errorf("the reversed graph gave %s", stderr)
	}
}

func TestVerifyOfManyNumbersWithGaps(t *testing.T) {
	input := filepath.Join(t.TempDir(), "graph.txt")
	text := []byte("7 300005\n300005 word\n")
	for v := 5; v < 270_000; v++ {
		text = fmt.Appendf(text, "%d %d\n", v, 5+v/3)
	}
	testbed.NoError(t, os.WriteFile(input, text, 0o600))
	mustRun(t, nil, "encode", input, "-o", input+".labels")
	mustRun(t, nil, "verify", input+".labels", "--graph", input, "--samples", "500")
	testbed.NoError(t, os.WriteFile(input, append(text, "4 5\n"...), 0o600))
	if _, stderr, _ := run(t, nil, "verify", input+".labels", "--graph", input); !strings.Contains(stderr, `lacks the vertex "4"`) {
		t.Errorf("a number below the first gave %s", stderr)
	}
}
