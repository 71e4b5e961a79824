//go:build unix

package main

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
)

// A sample is a graph, how to encode it, and the archive that a local run gives.
type sample struct {
	// blocks is about how many the job stores, and no more.
	blocks int
	// stages, if set, are where single faults strike.
	stages  []string
	name    string
	args    []string
	env     []string
	archive []byte
}

func run(t testing.TB, env []string, args ...string) (stdout, stderr string, err error) {
	var out, log bytes.Buffer
	cmd := exec.CommandContext(t.Context(), "reachlabel", args...)
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), env...), &out, &log
	err = cmd.Run()
	return strings.TrimSpace(out.String()), log.String(), err
}

func mustRun(t testing.TB, env []string, args ...string) string {
	t.Helper()
	stdout, stderr, err := run(t, env, args...)
	if err != nil {
		t.Fatalf("%v: %v\n%s", args, err, stderr)
	}
	return stdout
}

func newSample(t testing.TB, gen string, flags ...string) sample {
	input := filepath.Join(t.TempDir(), "graph.txt")
	mustRun(t, nil, append(strings.Fields("gen "+gen), "-o", input)...)
	s := sample{name: strings.Fields(gen)[0], args: append(flags, input)}
	mustRun(t, nil, append([]string{"encode", "-o", input + ".labels"}, s.args...)...)
	s.archive, _ = os.ReadFile(input + ".labels")
	return s
}

// samples are a sparse and a dense graph, which submit parses.
func samples(t testing.TB) []sample {
	return []sample{
		newSample(t, "citation 6000", "--scheme", "hubs"),
		newSample(t, "layered 1100 --layers 1,2,1 --probabilities 0.5,0.01", "--scheme", "cover"),
	}
}

// inPieces are samples that tasks read. Between them they have every stage.
func inPieces(t testing.TB) []sample {
	graphs := []sample{newSample(t, "citation 6000 --format hashes", "--scheme", "hubs"), samples(t)[1]}
	graphs[0].env, graphs[1].env = []string{"REACHLABEL_PIECE_BYTES=384KiB"}, []string{"REACHLABEL_PIECE_BYTES=96KiB"}
	graphs[0].blocks, graphs[1].blocks = 67, 38
	return append(graphs, contracted(t))
}

// contracted is a sample whose contraction runs in stages, and whose edges are kept.
func contracted(t testing.TB) sample {
	s := newSample(t, "cyclic 1100", "--with-edges")
	s.env, s.blocks, s.stages = []string{"REACHLABEL_PIECE_BYTES=4KiB"}, 55, []string{"search", "renumber", "renumber-index", "lists", "condense", "reverse", "edge-table"}
	return s
}

// A rig is a cluster of separate processes. Each reaches S3 through a proxy of its
// own, so a fault can strike the very process that is making a request.
type rig struct {
	*testing.T
	s3     testbed.S3
	nats   []*testbed.NATS
	prefix string
	env    []string
	// session, if set, is that of every process that start makes.
	session *testbed.Session

	mu       sync.Mutex
	services map[*testbed.Process]string
	// stored counts the times that each key was put.
	stored map[string]int
	meddle func(p *testbed.Process, key string, w http.ResponseWriter, r *http.Request, pass http.Handler)

	partsInFlight atomic.Int64
}

func newRig(t *testing.T, s3 testbed.S3, nodes int) *rig {
	return rigOn(t, s3, testbed.StartNATS(t, nodes))
}

func rigOn(t *testing.T, s3 testbed.S3, nats []*testbed.NATS) *rig {
	r := &rig{T: t, s3: s3, nats: nats, prefix: rand.Text(), services: map[*testbed.Process]string{}, stored: map[string]int{}}
	var urls []string
	for _, n := range r.nats {
		urls = append(urls, n.URL)
	}
	r.env = append(s3.Env(), "REACHLABEL_STORE=s3://"+testbed.Bucket+"/"+r.prefix, "REACHLABEL_NATS="+strings.Join(urls, ","), "REACHLABEL_LEASE=2s")
	return r
}

func (r *rig) file(key string) string { return filepath.Join(r.s3.Dir, r.prefix, key) }

func (r *rig) start(args ...string) *testbed.Process { return r.startWith(r.session, args...) }

// startWith gives a process a session in place of lasting keys, unless that is nil.
func (r *rig) startWith(session *testbed.Session, args ...string) *testbed.Process {
	var p *testbed.Process
	proxy := r.s3.Proxy(r, func(w http.ResponseWriter, request *http.Request, pass http.Handler) {
		if session != nil && session.Refuses(w, request) {
			return
		}
		key := strings.TrimPrefix(request.URL.Path, "/"+testbed.Bucket+"/"+r.prefix+"/")
		counted := http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
			if isPart(request) {
				r.partsInFlight.Add(1)
				defer r.partsInFlight.Add(-1)
			}
			pass.ServeHTTP(w, request)
			if request.Method == http.MethodPut {
				r.mu.Lock()
				defer r.mu.Unlock()
				r.stored[key]++
			}
		})
		r.mu.Lock()
		from, meddle := p, r.meddle
		r.mu.Unlock()
		if meddle == nil {
			counted(w, request)
		} else {
			meddle(from, key, w, request, counted)
		}
	})
	r.mu.Lock()
	defer r.mu.Unlock()
	env := slices.Concat(r.env, proxy.Env())
	if session != nil {
		env = append(env, session.Env()...)
	}
	p = testbed.Start(r, env, "reachlabel", args...)
	r.services[p] = args[0]
	return p
}

func (r *rig) worker() *testbed.Process { return r.start("worker", "--slots", "1") }

// kill ends every process of a service, or only one.
func (r *rig) kill(service string, only *testbed.Process) []*testbed.Process {
	victims := r.dismiss(service, only)
	for _, p := range victims {
		p.Kill()
	}
	return victims
}

// dismiss takes processes off the books.
func (r *rig) dismiss(service string, only *testbed.Process) (victims []*testbed.Process) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for p, name := range r.services {
		if name == service && (only == nil || only == p) {
			victims = append(victims, p)
			delete(r.services, p)
		}
	}
	return victims
}

// replace kills, and starts as many anew.
func (r *rig) replace(service string, only *testbed.Process) {
	for _, p := range r.kill(service, only) {
		r.start(p.Args[1:]...)
	}
}

func (r *rig) timesStored(key string) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.stored[key]
}

func (r *rig) submit(s sample) string {
	return mustRun(r, slices.Concat(r.env, s.env), append([]string{"submit"}, s.args...)...)
}

func (r *rig) status(id string) (s reachlabel.Job) {
	if err := json.Unmarshal([]byte(mustRun(r, r.env, "status", "--json", id)), &s); err != nil {
		r.Fatal(err)
	}
	return s
}

func (r *rig) awaitEnd(id string) reachlabel.Job {
	testbed.Await(r, "the job's end", func() bool {
		_, err := os.Stat(r.file("jobs/" + id + ".end"))
		return err == nil
	})
	return r.status(id)
}

// expect waits for the job, which must give the archive of a local run.
func (r *rig) expect(id string, s sample) {
	r.Helper()
	status := r.awaitEnd(id)
	if got, err := os.ReadFile(r.file("archives/" + id + ".labels")); !bytes.Equal(got, s.archive) || status.State != "done" {
		r.Errorf("the archive is not the local one (%v); the job is %+v", err, status)
	}
}

// atOnce runs subtests side by side. They mostly wait, so more of them fit than
// there are processors.
func atOnce(t *testing.T, count int, test func(i int) (string, func(*testing.T))) {
	var group sync.WaitGroup
	slots := make(chan struct{}, 5)
	for i := range count {
		slots <- struct{}{}
		group.Go(func() {
			t.Run(test(i))
			<-slots
		})
	}
	group.Wait()
}
