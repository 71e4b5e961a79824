//go:build unix

package main

import (
	"bytes"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/objstore"
)

// to returns the sample with the rig's object "out" as its output.
func (r *rig) to(s sample) sample {
	s.args = append(slices.Clip(s.args), "-o", "s3://"+testbed.Bucket+"/"+r.prefix+"/out")
	return s
}

func (r *rig) expectOutput(want []byte) {
	r.Helper()
	if got, err := os.ReadFile(r.file("out")); !bytes.Equal(got, want) {
		r.Errorf("the output has %d other bytes: %v", len(got), err)
	}
}

func TestAnInterruptedEncodeWritesNothingLater(t *testing.T) {
	s3, s, other := testbed.StartS3(t, false), newSample(t, "path 100"), newSample(t, "path 50")
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGKILL} {
		r := newRig(t, s3, 1)
		encode := r.start(append([]string{"encode"}, r.to(s).args...)...)
		var id string
		testbed.Await(t, "the job", func() (found bool) {
			_, id, found = strings.Cut(encode.Printed(), "\njob ")
			return found && len(id) >= 32
		})
		_ = encode.Process.Signal(signal)
		<-encode.Exited

		r.start("coordinator")
		r.worker()
		r.expect(r.submit(other), other)
		testbed.Await(t, "word of the encode", func() bool { return strings.Contains(r.status(id[:32]).Cause, "no encode command") })
		r.expectOutput(nil)

		if again := r.submit(r.to(s)); again != id[:32] || r.awaitEnd(again).State != "done" {
			t.Errorf("submit did not take the job over: %+v", r.status(again))
		}
		r.expectOutput(s.archive)
	}
}

func TestAnOlderJobNeverReplacesANewerArchive(t *testing.T) {
	s3, older, newer := testbed.StartS3(t, false), newSample(t, "path 100"), newSample(t, "path 50")
	s3.Use(t)
	bucket := testbed.Must(objstore.Open(t.Context(), "s3://"+testbed.Bucket))
	for name, overtake := range map[string]func(*rig){
		"an encode that knows nothing of the store": func(r *rig) { mustRun(r, s3.Env(), append([]string{"encode"}, r.to(newer).args...)...) },
		"a copy": func(r *rig) {
			if err := bucket.Put(r.Context(), r.prefix+"/out", bytes.NewReader(newer.archive), int64(len(newer.archive))); err != nil {
				r.Error(err)
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, s3, 1)
			id := r.submit(r.to(older))
			overtaken := false
			r.meddle = func(_ *testbed.Process, key string, w http.ResponseWriter, request *http.Request, pass http.Handler) {
				// The older job has looked at the output for the last time.
				if key == "out" && request.Method == http.MethodPut && !overtaken {
					overtaken = true
					overtake(r)
				}
				pass.ServeHTTP(w, request)
			}
			r.start("coordinator")
			r.worker()
			if s := r.awaitEnd(id); s.State != "failed" || !strings.Contains(s.Cause, "a newer archive is there") {
				t.Errorf("the older job is %+v", s)
			}
			r.expectOutput(newer.archive)
			r.awaitEnd(r.submit(r.to(older)))
			r.expectOutput(older.archive)
		})
	}
}

func TestANewerJobReplacesWhatAnOlderWroteMeanwhile(t *testing.T) {
	r, older, newer := newRig(t, testbed.StartS3(t, false), 1), newSample(t, "path 100"), newSample(t, "path 50")
	first, second := r.submit(r.to(older)), r.submit(r.to(newer))
	r.meddle = func(_ *testbed.Process, key string, w http.ResponseWriter, request *http.Request, pass http.Handler) {
		if strings.HasPrefix(key, "blocks/"+second+"/assemble") && request.Method == http.MethodPut {
			r.awaitEnd(first)
		}
		pass.ServeHTTP(w, request)
	}
	r.start("coordinator")
	r.start("worker", "--slots", "8")
	if a, b := r.awaitEnd(first), r.awaitEnd(second); a.State != "done" || b.State != "done" {
		t.Errorf("the jobs are %+v and %+v", a, b)
	}
	r.expectOutput(newer.archive)
}

func TestAnOlderEncodeNeverReplacesANewerFile(t *testing.T) {
	newer, dir := newSample(t, "path 50"), t.TempDir()
	out, pipe := filepath.Join(dir, "out"), filepath.Join(dir, "pipe")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}
	older := testbed.Start(t, nil, "reachlabel", "encode", pipe, "-o", out)
	input := testbed.Must(os.OpenFile(pipe, os.O_WRONLY, 0))
	mustRun(t, nil, append([]string{"encode", "-o", out}, newer.args...)...)
	testbed.Must(input.WriteString("a b\n"))
	input.Close()
	<-older.Exited
	if got, _ := os.ReadFile(out); !bytes.Equal(got, newer.archive) || !strings.Contains(older.Printed(), "a newer archive is there") {
		t.Errorf("the older command printed %s", older.Printed())
	}
}

// The stored job was submitted by release 1, to write s3://graphs/release1.labels.
func TestFormat1JobsFinishOnACluster(t *testing.T) {
	const name = "reach-hubs-history.txt"
	stored := filepath.Join(format1, "jobs", name)
	id := testbed.Must(os.ReadDir(filepath.Join(stored, "blocks")))[0].Name()
	for change, cause := range map[string]string{"nothing": "", "older output": "", "newer output": "a newer archive", "foreign input": "another job's"} {
		t.Run(change, func(t *testing.T) {
			r := newRig(t, testbed.StartS3(t, false), 1)
			out := filepath.Join(r.s3.Dir, "release1.labels")
			err := os.CopyFS(r.file(""), os.DirFS(stored))
			if later, found := map[string]time.Duration{"older output": -time.Hour, "newer output": time.Hour}[change]; found {
				err = errors.Join(err, os.WriteFile(out, nil, 0o600), os.Chtimes(out, time.Time{}, time.Now().Add(later)))
			} else if change == "foreign input" {
				foreign := testbed.Must(filepath.Glob(filepath.Join(format1, "jobs/order-*/blocks/*/input/names")))[0]
				err = errors.Join(err, os.WriteFile(r.file("blocks/"+id+"/input/names"), testbed.Must(os.ReadFile(foreign)), 0o600))
			}
			if err != nil {
				t.Fatal(err)
			}
			r.start("coordinator")
			r.worker()
			if s := r.awaitEnd(id); (s.State == "done") != (cause == "") || !strings.Contains(s.Cause, cause) {
				t.Fatalf("the job is %+v", s)
			}
			if cause != "" {
				again := mustRun(t, r.env, "submit", filepath.Join(format1, "graphs", "history.txt"), "--scheme", "hubs", "-o", "s3://graphs/release1.labels")
				if again != id || r.awaitEnd(id).State != "done" {
					t.Fatalf("submitted again, the job is %+v", r.status(again))
				}
			}
			checkStored(t, format1, out, name)
		})
	}
}
