//go:build unix

package main

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"encoding/json"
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
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nkeys"
	collector "go.opentelemetry.io/proto/otlp/collector/trace/v1"
	"google.golang.org/protobuf/proto"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/scheme"
)

func get(t testing.TB, url string) string {
	response, err := http.Get(url)
	if err != nil {
		return err.Error()
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		t.Error(err)
	}
	return string(body)
}

func TestLifeOfAJob(t *testing.T) {
	r, graphs := newRig(t, testbed.StartS3(t, false), 1), samples(t)
	// The graph is named in the store, and not uploaded.
	stored := graphs[0]
	text, _ := os.ReadFile(stored.args[2])
	if err := os.WriteFile(filepath.Join(r.s3.Dir, "edges.txt"), text, 0o600); err != nil {
		t.Fatal(err)
	}
	stored.args = []string{"--scheme", "hubs", "s3://" + testbed.Bucket + "/edges.txt"}
	id, other := r.submit(stored), r.submit(graphs[1])
	if s := r.status(id); s.State != "waiting" || !strings.Contains(s.Cause, "no coordinator") {
		t.Errorf("before any coordinator: %+v", s)
	}
	address := testbed.Address()
	r.start("coordinator", "--listen", address)
	testbed.Await(t, "word of no worker", func() bool { return r.status(id).Cause == "no worker is running" })

	if metrics := get(t, "http://"+address+"/metrics"); !strings.Contains(metrics, `reachlabel_job_idle_seconds{job_id="`+id) {
		t.Errorf("a stalled job is not among %s", metrics)
	}

	mustRun(t, r.env, "cancel", other[:8])
	if _, _, err := run(t, r.env, "status", "--watch", other); err == nil {
		t.Error("watching a cancelled job succeeded")
	}
	if got := mustRun(t, r.env, "gc"); got != other+": deleted 2 blocks" {
		t.Errorf("gc printed %q", got)
	}
	r.worker()
	if got := mustRun(t, r.env, "status", "--watch", id); !strings.Contains(got, id+": done") {
		t.Errorf("status printed %q", got)
	}
	r.expect(id, stored)

	if again := r.submit(graphs[0]); again != id {
		t.Errorf("the same graph is job %s and job %s", id, again)
	}
	r.expect(id, stored)
	if times := r.timesStored("blocks/" + id + "/sweep/00000"); times != 1 {
		t.Errorf("a finished task was stored %d times", times)
	}
	r.expect(r.submit(graphs[1]), graphs[1])
	mustRun(t, r.env, "gc")
	if blocks, _ := filepath.Glob(r.file("blocks/*/*/*")); len(blocks) > 0 {
		t.Errorf("gc left %v", blocks)
	}
	r.expect(id, stored)
}

func TestSIGTERMHandsTasksBack(t *testing.T) {
	r, s := newRig(t, testbed.StartS3(t, false), 1), samples(t)[0]
	// No lease runs out within the test, so only a hand-back can finish the job.
	r.env = append(r.env, "REACHLABEL_LEASE=1h")
	first := r.worker()
	r.meddle = func(p *testbed.Process, _ string, w http.ResponseWriter, request *http.Request, pass http.Handler) {
		if p == first && request.Method == http.MethodPut {
			_ = p.Process.Signal(syscall.SIGTERM)
			<-p.Exited
			testbed.HangUp()
		}
		pass.ServeHTTP(w, request)
	}
	id := r.submit(s)
	r.start("coordinator")
	<-first.Exited
	if !first.ProcessState.Success() {
		t.Errorf("the worker ended with %v", first.ProcessState)
	}
	r.worker()
	r.expect(id, s)
}

func TestSmallJobOvertakesALargeOne(t *testing.T) {
	r := newRig(t, testbed.StartS3(t, false), 1)
	large, small := newSample(t, "citation 40000", "--relation", "adjacency"), newSample(t, "path 50", "--relation", "adjacency")
	var labelled, whenSmallEnded atomic.Int64
	started, submitted := make(chan struct{}), make(chan struct{})
	var smallID string
	r.meddle = func(_ *testbed.Process, key string, w http.ResponseWriter, request *http.Request, pass http.Handler) {
		if request.Method == http.MethodPut && strings.Contains(key, "/labels/") {
			if labelled.Add(1) == 1 {
				close(started)
			}
			<-submitted
		}
		if request.Method == http.MethodPut && strings.Contains(key, "/partition/") {
			whenSmallEnded.Store(labelled.Load())
		}
		pass.ServeHTTP(w, request)
	}
	r.start("coordinator")
	r.worker()
	largeID := r.submit(large)
	<-started
	smallID = r.submit(small)
	testbed.Await(t, "both jobs to run", func() bool { return r.status(smallID).State == "running" })
	close(submitted)
	r.expect(smallID, small)
	r.expect(largeID, large)
	// The large job has 40 tasks in that stage, and may queue 6 at a time.
	if waited := whenSmallEnded.Load(); waited > 20 {
		t.Errorf("the small job's second stage waited for %d of the large one's tasks", waited)
	}
}

func TestTaskThatFitsNoWorkerEndsItsJob(t *testing.T) {
	r := newRig(t, testbed.StartS3(t, false), 1)
	r.start("worker", "--memory", "64MiB")
	input := filepath.Join(t.TempDir(), "path.txt")
	mustRun(t, nil, "gen", "path", "2000000", "-o", input)
	if _, stderr, err := run(t, r.env, "encode", input, "-o", input+".labels"); err == nil || !strings.Contains(stderr, "MiB of memory, and the worker's limit (--memory) is 64 MiB") {
		t.Errorf("%v: %s", err, stderr)
	}
}

func TestWorkDirResumes(t *testing.T) {
	s, dir := samples(t)[0], t.TempDir()
	out := filepath.Join(dir, "out")
	encode := func() (timeline coordinator.Timeline) {
		mustRun(t, nil, append([]string{"encode", "-o", out, "--work-dir", filepath.Join(dir, "work")}, s.args...)...)
		text, _ := os.ReadFile(out + ".job.json")
		if got, _ := os.ReadFile(out); json.Unmarshal(text, &timeline) != nil || !bytes.Equal(got, s.archive) {
			t.Fatal("the archive or its timeline is wrong")
		}
		return timeline
	}
	if err := os.Remove(filepath.Join(dir, "work", "blocks", encode().Job.ID, "join", "00001")); err != nil {
		t.Fatal(err)
	}
	if tasks := encode().Tasks; len(tasks) != 1 || tasks[0].Output != "join/00001" {
		t.Errorf("the second run did %+v", tasks)
	}
}

func TestOneTraceAndMetrics(t *testing.T) {
	r, s := newRig(t, testbed.StartS3(t, false), 1), samples(t)[0]
	var mu sync.Mutex
	names, parents, traces := map[string]string{}, map[string]string{}, map[string]bool{}
	instances := map[string]bool{}
	otlp := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, request *http.Request) {
		var export collector.ExportTraceServiceRequest
		if body, _ := io.ReadAll(request.Body); request.URL.Path != "/v1/traces" || proto.Unmarshal(body, &export) != nil {
			return
		}
		mu.Lock()
		defer mu.Unlock()
		for _, resource := range export.GetResourceSpans() {
			for _, a := range resource.GetResource().GetAttributes() {
				if a.GetKey() == "service.instance.id" {
					instances[a.GetValue().GetStringValue()] = true
				}
			}
			for _, span := range resource.GetScopeSpans()[0].GetSpans() {
				names[string(span.GetSpanId())], parents[string(span.GetSpanId())] = span.GetName(), string(span.GetParentSpanId())
				traces[hex.EncodeToString(span.GetTraceId())] = true
			}
		}
	}))
	defer otlp.Close()
	r.env = append(r.env, "OTEL_EXPORTER_OTLP_ENDPOINT="+otlp.URL)
	address := testbed.Address()
	services := []*testbed.Process{r.start("worker", "--listen", address, "--log-format", "json"), r.start("coordinator")}
	id := r.submit(s)
	r.expect(id, s)
	for path, want := range map[string]string{"/healthz": "ok", "/readyz": "ok", "/metrics": `reachlabel_tasks_total{kind="sweep",outcome="done"}`} {
		if got := get(t, "http://"+address+path); !strings.Contains(got, want) {
			t.Errorf("%s gave %s", path, got)
		}
	}
	r.nats[0].Kill()
	testbed.Await(t, "the worker to be unready", func() bool { return !testbed.Answers("http://" + address + "/readyz") })
	for _, p := range services {
		_ = p.Process.Signal(syscall.SIGTERM)
		<-p.Exited
	}
	mu.Lock()
	defer mu.Unlock()
	var paths []string
	for span, parent := range parents {
		paths = append(paths, names[parents[parent]]+"/"+names[parent]+"/"+names[span])
	}
	if len(traces) != 1 || !traces[id] || !slices.Contains(paths, "job/sweep/sweep") {
		t.Errorf("the traces %v hold %v", traces, paths)
	}
	if len(instances) != len(services) {
		t.Errorf("the services' ids are %v", instances)
	}
}

// operatorMode writes a server configuration, and the credentials of its one user.
func operatorMode(t *testing.T) (config, credentials string) {
	key := func(kind nkeys.PrefixByte) (nkeys.KeyPair, string) {
		pair, _ := nkeys.CreatePair(kind)
		public, _ := pair.PublicKey()
		return pair, public
	}
	sign := func(claims jwt.Claims, signer nkeys.KeyPair) string {
		token, err := claims.Encode(signer)
		if err != nil {
			t.Fatal(err)
		}
		return token
	}
	operator, operatorID := key(nkeys.PrefixByteOperator)
	account, accountID := key(nkeys.PrefixByteAccount)
	_, systemID := key(nkeys.PrefixByteAccount)
	user, userID := key(nkeys.PrefixByteUser)
	claims := jwt.NewAccountClaims(accountID)
	claims.Limits.JetStreamLimits = jwt.JetStreamLimits{MemoryStorage: -1, DiskStorage: -1, Streams: -1, Consumer: -1}
	seed, _ := user.Seed()
	userFile, _ := jwt.FormatUserConfig(sign(jwt.NewUserClaims(userID), account), seed)
	config, credentials = filepath.Join(t.TempDir(), "nats.conf"), filepath.Join(t.TempDir(), "user.creds")
	for path, text := range map[string]string{credentials: string(userFile), config: "operator: " + sign(jwt.NewOperatorClaims(operatorID), operator) +
		"\nsystem_account: " + systemID + "\nresolver: MEMORY\nresolver_preload: {\n" +
		accountID + ": " + sign(claims, operator) + "\n" + systemID + ": " + sign(jwt.NewAccountClaims(systemID), operator) + "\n}\n",
	} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return config, credentials
}

func TestSecureConnections(t *testing.T) {
	s3, s := testbed.StartS3(t, true), newSample(t, "path 100")
	cert, key := testbed.Certificate(t)
	const token = "token-never-logged"
	withTLS := testbed.StartNATS(t, 1, "--auth", token, "--tlsverify", "--tlscert", cert, "--tlskey", key, "--tlscacert", cert)[0].URL
	config, credentials := operatorMode(t)
	withUsers := testbed.StartNATS(t, 1, "--config", config)[0].URL
	mutual := " --nats-ca " + cert + " --nats-cert " + cert + " --nats-key " + key
	env := append(s3.Env(), "REACHLABEL_STORE=s3://"+testbed.Bucket+"/jobs")

	for flags, want := range map[string]string{
		"--nats " + withTLS + " --nats-token " + token + mutual:                      "",
		"--nats " + withUsers + " --nats-creds " + credentials:                       "",
		"--nats " + strings.Replace(withTLS, "//", "//wrong-"+token+"@", 1) + mutual: "refused the credentials",
		"--nats " + withUsers:                          "refused the credentials",
		"--nats " + withTLS + " --nats-token " + token: "--nats-ca",
		"--nats " + withUsers + " --nats-creds " + credentials + " --store s3://absent/x": "the bucket does not exist",
	} {
		out := filepath.Join(t.TempDir(), "out")
		call := slices.Concat([]string{"encode", "--workers", "1", "-o", out}, s.args)
		if want != "" {
			call = []string{"worker"}
		}
		_, stderr, err := run(t, env, append(call, strings.Fields(flags)...)...)
		got, _ := os.ReadFile(out)
		if (err == nil) != (want == "") || !strings.Contains(stderr, want) || want == "" && !bytes.Equal(got, s.archive) ||
			strings.Contains(stderr, "never-logged") || strings.Contains(stderr, "waiting to connect") {
			t.Errorf("%s: %v: %s", flags, err, stderr)
		}
	}
}

// KEDA finds the queue by name, so the manifests must spell it as the code does.
func TestManifestsNameTheStream(t *testing.T) {
	for want, file := range map[string]string{
		"s3://reachlabel/jobs": "config.yaml", jobs.StreamName("s3://reachlabel/jobs"): "scaling.yaml",
		fmt.Sprintf("consumer: v%d\n", scheme.PlanVersion): "scaling.yaml",
	} {
		if text, err := os.ReadFile("../../deploy/kubernetes/" + file); !bytes.Contains(text, []byte(want)) {
			t.Errorf("%s lacks %s: %v", file, want, err)
		}
	}
}

// BenchmarkCluster compares one worker of one thread, two, and a local run on two
// threads. In distant, two workers have a store as slow as the replay's.
// REACHLABEL_BENCH_KEEP names a directory that receives the timelines.
func BenchmarkCluster(b *testing.B) {
	dir := cmp.Or(os.Getenv("REACHLABEL_BENCH_KEEP"), b.TempDir())
	input := filepath.Join(b.TempDir(), "citation.txt")
	mustRun(b, nil, "gen", "citation", "1000000", "-o", input)
	for i, name := range []string{"local", "one-worker", "two-workers", "distant"} {
		workers := min(i, 2)
		b.Run(name, func(b *testing.B) {
			env := []string{"GOMAXPROCS=2"}
			if workers > 0 {
				store := testbed.StartS3(b, false)
				if name == "distant" {
					store = store.Proxy(b, testbed.Distant(25*time.Millisecond, 90e6))
				}
				env = append(store.Env(), "REACHLABEL_STORE=s3://"+testbed.Bucket+"/jobs", "REACHLABEL_NATS="+testbed.StartNATS(b, 1)[0].URL)
			}
			for range workers {
				testbed.Start(b, append(env, "GOMAXPROCS=1"), "reachlabel", "worker")
			}
			for b.Loop() {
				mustRun(b, env, "encode", input, "-o", filepath.Join(dir, name))
				b.StopTimer()
				if workers > 0 {
					mustRun(b, env, "gc")
				}
				b.StartTimer()
			}
		})
	}
}
