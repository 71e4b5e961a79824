//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/jobs"
)

// A patient is a worker of four slots, with probes.
type patient struct {
	*testbed.Process
	*rig
	url string
}

func (r *rig) patient(session *testbed.Session) patient {
	address := testbed.Address()
	return patient{r.startWith(session, "worker", "--slots", "4", "--listen", address), r, "http://" + address}
}

// await waits for /readyz to say something, and the metric to agree.
func (p patient) await(says string) {
	metric := `reachlabel_ready{role="worker"} ` + map[bool]string{true: "1", false: "0"}[says == "ok\n"]
	testbed.Await(p.rig, says, func() bool {
		return strings.Contains(get(p.rig, p.url+"/readyz"), says) && strings.Contains(get(p.rig, p.url+"/metrics"), metric)
	})
}

func (r *rig) awaitStatus(id, says string) {
	testbed.Await(r, says, func() bool { return strings.Contains(mustRun(r, r.env, "status", id), says) })
}

// ampleLease is for a test that allows no retry, since a lease that runs out on a busy machine is one.
const ampleLease = "REACHLABEL_LEASE=8s"

func retries(job reachlabel.Job) (count int) {
	for _, stage := range job.Stages {
		count += stage.Retries
	}
	return count
}

func TestANightOnACloud(t *testing.T) {
	store, graphs := testbed.StartS3(t, false), samples(t)
	graphs = append(graphs, newSample(t, "path 3000"), newSample(t, "random-dag 3000", "--scheme", "intervals"))
	cases := []struct {
		name string
		test func(*testing.T, testbed.S3, []sample)
	}{
		{"a disk fills", aDiskFills}, {"a worker may not pull", aWorkerMayNotPull},
		{"a cache directory is new", aCacheDirectoryIsNew}, {"encode outlives its token", encodeOutlivesItsToken},
		{"a token expires", aTokenExpires}, {"the store throttles", theStoreThrottles},
	}
	atOnce(t, testbed.Size(4, len(cases)), func(i int) (string, func(*testing.T)) {
		return cases[i].name, func(t *testing.T) { cases[i].test(t, store, graphs) }
	})
}

func aTokenExpires(t *testing.T, store testbed.S3, graphs []sample) {
	r, session := newRig(t, store, 1), testbed.NewSession(t)
	r.env = append(r.env, ampleLease)
	sick := r.patient(session)
	sick.await("ok\n")
	session.Expire()
	r.start("coordinator")
	ids := []string{r.submit(graphs[0]), r.submit(graphs[1]), r.submit(graphs[2])}
	r.awaitStatus(ids[0], "the session token has expired")
	sick.await("the session token has expired")
	sound := r.worker()
	for i, id := range ids {
		if r.expect(id, graphs[i]); retries(r.status(id)) > 0 {
			t.Errorf("the sick worker cost attempts: %+v", r.status(id))
		}
	}
	r.kill("worker", sound)
	session.Renew()
	sick.await("ok\n")
	r.expect(r.submit(graphs[3]), graphs[3])
	if strings.Contains(sick.Printed(), "never-logged") {
		t.Error("a secret was logged")
	}
}

func aDiskFills(t *testing.T, store testbed.S3, graphs []sample) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux lets one process limit another")
	}
	r := newRig(t, store, 1)
	r.env = append(r.env, ampleLease)
	sick := r.patient(nil)
	free := fillDisk(sick.Process)
	r.start("coordinator")
	id := r.submit(graphs[2])
	r.awaitStatus(id, "no worker is ready")
	sick.await("no room on disk")
	free()
	if r.expect(id, graphs[2]); retries(r.status(id)) > 0 {
		t.Errorf("the full disk cost attempts: %+v", r.status(id))
	}
}

func aCacheDirectoryIsNew(t *testing.T, store testbed.S3, graphs []sample) {
	r := newRig(t, store, 1)
	r.start("worker", "--cache-dir", filepath.Join(t.TempDir(), "not", "yet"))
	r.start("coordinator")
	r.expect(r.submit(graphs[2]), graphs[2])
}

func aWorkerMayNotPull(t *testing.T, store testbed.S3, graphs []sample) {
	const config = "authorization: {users: [{user: a, permissions: {publish: {deny: [%q]}}}]}\nno_auth_user: a"
	servers, file := testbed.ConfiguredNATS(t, 1, fmt.Sprintf(config, "$JS.API.CONSUMER.MSG.NEXT.>"))
	r := rigOn(t, store, servers)
	sick := r.patient(nil)
	sick.await("publish on $JS.API.CONSUMER.MSG.NEXT")
	r.start("coordinator")
	id := r.submit(graphs[2])
	r.awaitStatus(id, "NATS does not allow")
	testbed.NoError(t, os.WriteFile(file, fmt.Appendf(nil, config, "nothing"), 0o600))
	testbed.NoError(t, servers[0].Cmd.Process.Signal(syscall.SIGHUP))
	r.expect(id, graphs[2])
	sick.await("ok\n")
}

func theStoreThrottles(t *testing.T, store testbed.S3, graphs []sample) {
	r, limit := newRig(t, store, 1), testbed.RateLimit(100)
	var sent, served atomic.Int64
	r.meddle = func(_ *testbed.Process, _ string, w http.ResponseWriter, request *http.Request, pass http.Handler) {
		sent.Add(1)
		limit(w, request, http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
			served.Add(1)
			pass.ServeHTTP(w, request)
		}))
	}
	r.env = append(r.env, "REACHLABEL_LEASE=15s")
	r.start("worker", "--slots", "8")
	id := r.submit(graphs[0])
	r.start("coordinator")
	r.expect(id, graphs[0])
	job := r.status(id)
	if sent.Load() == served.Load() || retries(job) > 0 {
		t.Errorf("with %d of %d requests served: %+v", served.Load(), sent.Load(), job)
	}
	// The rest are the services' starts, and the look for jobs.
	if counted := job.Cost.Requests; counted > served.Load() || counted < served.Load()*8/10 || job.Cost.BytesWritten < int64(len(graphs[0].archive)) {
		t.Errorf("%d requests were served, and the cost is %+v", served.Load(), job.Cost)
	}
	if text := mustRun(t, r.env, "status", id); !regexp.MustCompile(`cost +[\d.]+ worker-seconds, [\d,]+ requests`).MatchString(text) {
		t.Errorf("status printed %s", text)
	}
}

func encodeOutlivesItsToken(t *testing.T, store testbed.S3, graphs []sample) {
	r, session := newRig(t, store, 1), testbed.NewSession(t)
	encode := r.startWith(session, append([]string{"encode", "-o", "s3://" + testbed.Bucket + "/" + r.prefix + "/out"}, graphs[2].args...)...)
	awaitPrinted(t, encode, "no worker")
	session.Expire()
	awaitPrinted(t, encode, "the session token has expired")
	r.worker()
	session.Renew()
	awaitPrinted(t, encode, "worker-seconds")
	<-encode.Exited
	if got, err := os.ReadFile(r.file("out")); string(got) != string(graphs[2].archive) || !encode.ProcessState.Success() {
		t.Errorf("%v, %v", encode.ProcessState, err)
	}
}

// BenchmarkThrottled gives a job's time over the least that a store's rate allows for the
// requests that it served, and the share of requests that it refused.
func BenchmarkThrottled(b *testing.B) {
	s := newSample(b, "citation 60000 --format hashes", "--scheme", "hubs")
	for _, perSecond := range []float64{50, 200, 690} {
		b.Run(fmt.Sprint(perSecond), func(b *testing.B) {
			limit := testbed.RateLimit(perSecond)
			var sent, served atomic.Int64
			store := testbed.StartS3(b, false).Proxy(b, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
				sent.Add(1)
				limit(w, r, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
					served.Add(1)
					pass.ServeHTTP(w, r)
				}))
			})
			env := append(store.Env(), "REACHLABEL_STORE=s3://"+testbed.Bucket+"/jobs", "REACHLABEL_NATS="+testbed.StartNATS(b, 1)[0].URL, "REACHLABEL_PIECE_BYTES=512KiB")
			for range 2 {
				testbed.Start(b, env, "reachlabel", "worker", "--slots", "8")
			}
			out := b.TempDir() + "/out"
			for b.Loop() {
				mustRun(b, env, append([]string{"encode", "-o", out}, s.args...)...)
			}
			var timeline coordinator.Timeline
			testbed.NoError(b, json.Unmarshal(testbed.Must(os.ReadFile(out+reachlabel.TimelineSuffix)), &timeline))
			b.ReportMetric(b.Elapsed().Seconds()*perSecond/float64(served.Load()), "of-least")
			b.ReportMetric(1-float64(served.Load())/float64(sent.Load()), "refused")
			b.ReportMetric(float64(served.Load()), "served")
			b.ReportMetric(float64(retries(reachlabel.Job{Status: jobs.Status{Stages: timeline.Stages}})), "discarded")
		})
	}
}
