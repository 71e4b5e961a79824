package server

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/report"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/telemetry"
	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/direct"
	"github.com/reachlabel/reachlabel/internal/check/families"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/format/pages"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme"
)

// stored returns the path of an archive's bytes.
func stored(t testing.TB, file []byte) string {
	path := filepath.Join(t.TempDir(), "g.labels")
	testbed.NoError(t, os.WriteFile(path, file, 0o600))
	return path
}

func oddPath(t testing.TB) string { return stored(t, oddFile(t)) }

// oddFile is a path through the odd names, in their order.
func oddFile(t testing.TB) []byte {
	var edges [][2]uint32
	for v := range uint32(len(testbed.OddNames) - 1) {
		edges = append(edges, [2]uint32{v, v + 1})
	}
	encoded := testbed.Must(direct.Encode(t.Context(), graph.FromEdges(len(edges)+1, edges), scheme.Options{Scheme: "regular"}))
	w := pages.NewSegmentWriter(10, nil)
	for v, l := range testbed.Must(encoded.Labels(t.Context())) {
		w.Add([]byte(testbed.OddNames[v]), l)
	}
	summary, body := w.Finish()
	about := testbed.Must(testbed.Must(archive.OpenBytes(t.Context(), encoded.File)).Detail(t.Context()))
	head, _, err := pages.Head(pages.Meta{Scheme: "regular", Shift: 10, Detail: about}, [][]byte{summary})
	return append(testbed.Must(head, err), body...)
}

// start returns the server's URL, and a function that stops it.
func start(t testing.TB, location, token string) (string, func() error) {
	listener := testbed.Must(net.Listen("tcp", "127.0.0.1:0"))
	ctx, cancel := context.WithCancel(context.Background())
	log, done := slog.New(slog.DiscardHandler), make(chan error, 1)
	archives := testbed.Must(Keep(ctx, location, log))
	var watching sync.WaitGroup
	every := watchEvery
	watching.Go(func() { archives.Watch(ctx, nil, every) })
	go func() {
		defer close(done)
		defer archives.Close()
		defer watching.Wait()
		done <- Serve(ctx, listener, Config{
			Archives: archives, Origins: []string{"https://app.example"}, Token: token, LocalOnly: token == "", Metrics: metrics(), Log: log,
			Report: func(ctx context.Context, a *archive.Archive) (*report.Report, error) {
				return report.Build(ctx, a, testbed.OddNames[3], coordinator.Timeline{})
			},
		})
	}()
	stop := func() error {
		cancel()
		return <-done
	}
	t.Cleanup(func() { _ = stop() })
	return "http://" + listener.Addr().String(), stop
}

var watchEvery = 10 * time.Millisecond

// Instruments bind to the first provider that a process installs.
var metrics = sync.OnceValue(func() http.Handler {
	return testbed.Must(telemetry.Start(context.Background(), "test", slog.Default())).Metrics
})

var api = testbed.Must(openapi3.NewLoader().LoadFromData(testbed.Must(static.ReadFile("static/openapi.json"))))

// call checks the answer against the OpenAPI file.
func call(t *testing.T, target, body string, headers ...string) (int, string) {
	t.Helper()
	method := map[bool]string{true: http.MethodGet, false: http.MethodPost}[body == ""]
	request := testbed.Must(http.NewRequest(method, target, strings.NewReader(body)))
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
		if pair[0] == "Host" {
			request.Host = pair[1]
		}
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	text := testbed.Must(io.ReadAll(response.Body))
	if path := api.Paths.Find(request.URL.Path); path != nil {
		responses := path.GetOperation(method).Responses
		var value any
		err := json.Unmarshal(text, &value)
		if err := cmp.Or(err, cmp.Or(responses.Status(response.StatusCode), responses.Default()).Value.Content.Get("application/json").Schema.Value.VisitJSON(value)); err != nil {
			t.Errorf("%s: %v", target, err)
		}
	}
	return response.StatusCode, strings.TrimSpace(string(text))
}

func TestOddNamesRoundTrip(t *testing.T) {
	if err := api.Validate(t.Context()); err != nil {
		t.Error(err)
	}
	base, _ := start(t, oddPath(t), "")
	names, tokens := testbed.OddNames, []string{}
	for i, name := range names {
		var got struct {
			Vertex, Token, Answer string
			Vertices, Answers     []string
		}
		for _, target := range []string{"/v1/label?vertex=", "/v1/query?to=-x&from=", "/v1/list?from="} {
			_, text := call(t, base+target+url.QueryEscape(name), "")
			testbed.Must(0, json.Unmarshal([]byte(text), &got))
		}
		_, text := call(t, base+"/v1/batch", string(testbed.Must(json.Marshal(map[string][][2]string{"pairs": {{name, "-x"}, {"图", name}}}))))
		testbed.Must(0, json.Unmarshal([]byte(text), &got))
		want := []string{fmt.Sprint(i <= 2), fmt.Sprint(name == "图")}
		if got.Vertex != name || got.Answer != want[0] || !slices.Equal(got.Vertices, names[i+1:]) || !slices.Equal(got.Answers, want) {
			t.Errorf("%s: %+v", name, got)
		}
		tokens = append(tokens, got.Token)
	}
	if answer, err := label.DecodeTokens(tokens[0], tokens[5]); answer != label.True {
		t.Errorf("the tokens gave %v, %v", answer, err)
	}
}

// withEdges returns the path of an archive of some edges.
func withEdges(t testing.TB, edges ...[2]string) string {
	path := filepath.Join(t.TempDir(), "g.labels")
	testbed.NoError(t, reachlabel.Encode(t.Context(), reachlabel.Edges(edges), path, reachlabel.Options{WithEdges: true}))
	return path
}

func TestPaths(t *testing.T) {
	base, _ := start(t, withEdges(t, [2]string{"a", "图"}, [2]string{"图", "c"}), "")
	plain, _ := start(t, oddPath(t), "")
	for target, want := range map[string]string{
		base + "/v1/path?from=a&to=c":    `200 {"path":["a","图","c"]}`,
		base + "/v1/path?from=c&to=a":    `200 {"path":[]}`,
		base + "/v1/path?from=a&to=d":    `404 {"error":"unknown vertex \"d\""}`,
		base + "/v1/path?from=a":         `400 {"error":"give the parameter to once, percent-encoded"}`,
		plain + "/v1/path?from=-x&to=-x": `409 {"error":"the archive has no edges: encode the graph again with --with-edges"}`,
	} {
		if status, text := call(t, target, ""); fmt.Sprint(status, " ", text) != want {
			t.Errorf("%s: got %d %s", target, status, text)
		}
	}
}

func TestAnswersAndRefusals(t *testing.T) {
	base, _ := start(t, oddPath(t), "")
	for _, c := range []struct {
		target, body string
		status       int
		want         string
	}{
		{"/v1/stats", "", 200, `"vertices":12`},
		{"/v1/list?to=%3D1%2B1&offset=1&limit=2", "", 200, `{"count":5,"vertices":["+1","-x"]}`},
		{"/v1/list?from=-x&limit=0", "", 200, `{"count":9,"vertices":[]}`},
		{"/v1/list?from=-x&limit=100001", "", 400, "limit"},
		{"/v1/list?from=-x&to=-x", "", 400, "one of"},
		{"/v1/query?from=-x", "", 400, "parameter to"},
		{"/v1/label?vertex=two+spaces", "", 404, `"near":["two  spaces"]`},
		{"/v1/batch", `{"pairs": [["-x", "nobody"], ["-x", "图"]]}`, 200, `{"answers":[null,"true"]}`},
		{"/v1/batch", `{"pairs": []}`, 200, `{"answers":[]}`},
		{"/v1/batch", `{"pairs": [["a", "b", "c"]]}`, 400, "must be"},
		{"/v1/batch", `{"pairs": [` + strings.Repeat(`["a","b"],`, maxPairs) + `["a","b"]]}`, 413, "100000 pairs"},
		{"/v1/batch", strings.Repeat(" ", maxBody+1), 413, "8 MiB"},
		{"/metrics", "", 200, `reachlabel_requests_total{route="/v1/label",status="404"}`},
	} {
		if status, text := call(t, base+c.target, c.body); status != c.status || !strings.Contains(text, c.want) {
			t.Errorf("%s: %d %s", c.target, status, text)
		}
	}
	if status, _ := call(t, base+"/v1/stats", "", "Host", "rebound.example"); status != http.StatusForbidden {
		t.Errorf("another host name gave %d", status)
	}
}

func TestToken(t *testing.T) {
	base, _ := start(t, oddPath(t), "sesame")
	for _, target := range []string{"/v1/stats", "/v1/list?from=-x", "/report", "/metrics"} {
		for header, want := range map[string]int{"": 401, "Bearer sesam": 401, "Basic sesame": 401, "Bearer sesame": 200} {
			if status, _ := call(t, base+target, "", "Authorization", header); status != want {
				t.Errorf("%s with %q: %d", target, header, status)
			}
		}
	}
}

func TestOrigins(t *testing.T) {
	base, _ := start(t, oddPath(t), "sesame")
	for _, c := range []struct {
		method, origin, allowed string
		status                  int
	}{
		{http.MethodOptions, "https://app.example", "https://app.example", 204},
		{http.MethodGet, "https://app.example", "https://app.example", 401},
		{http.MethodOptions, "https://app.example.org", "", 405},
		{http.MethodGet, "null", "", 401},
	} {
		request := testbed.Must(http.NewRequest(c.method, base+"/v1/stats", nil))
		request.Header.Set("Origin", c.origin)
		response := testbed.Must(http.DefaultClient.Do(request)) //nolint:bodyclose // It is closed on the next line.
		response.Body.Close()
		if got := response.Header.Get("Access-Control-Allow-Origin"); got != c.allowed || response.StatusCode != c.status || response.Header.Get("Vary") != "Origin" {
			t.Errorf("%+v: %d, %v", c, response.StatusCode, response.Header)
		}
	}
	for text, want := range map[string]string{"HTTPS://App.example:443/": "https://app.example", "http://a:8080": "http://a:8080", "*": "", "https://*.a": "", "https://a/b": "", "a.example": "", "https://u@a": ""} {
		if got, err := Origin(text); got != want || (err == nil) == (want == "") {
			t.Errorf("%s gave %q, %v", text, got, err)
		}
	}
}

func TestStopLetsARequestEnd(t *testing.T) {
	base, stop := start(t, oddPath(t), "")
	address, body := strings.TrimPrefix(base, "http://"), `{"pairs": [["-x", "图"]]}`
	conn := testbed.Must(net.Dial("tcp", address))
	defer conn.Close()
	fmt.Fprintf(conn, "POST /v1/batch HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\nContent-Length: %d\r\n\r\n", len(body))
	answer := bufio.NewReader(conn)
	testbed.Must(answer.ReadString('\n')) // The handler is now waiting for the body.
	stopped := make(chan error)
	go func() { stopped <- stop() }()
	testbed.Await(t, "the listener to close", func() bool { return !testbed.Answers(base + "/healthz") })
	fmt.Fprint(conn, body)
	if text := testbed.Must(io.ReadAll(answer)); !bytes.Contains(text, []byte(`["true"]`)) || <-stopped != nil {
		t.Errorf("got %s", text)
	}
}

// BenchmarkServe shares the processors with its clients. For a soak, pass
// -benchtime 60s, and compare the memory with that of a short run.
func BenchmarkServe(b *testing.B) {
	const n = 1_000_000
	base, _ := start(b, stored(b, testbed.Must(direct.Encode(b.Context(), testbed.Must(families.Generate("cyclic", n, 1, families.Options{})), scheme.Options{})).File), "")
	client := http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 64}}
	batch := []byte(`{"pairs":[["0","1"]`)
	for i := 1; i < 10_000; i++ {
		batch = fmt.Appendf(batch, `,["%d","%d"]`, i*7919%n, i*104729%n)
	}
	batch = append(batch, "]}"...)
	var count atomic.Int64
	for name, size := range map[string]int{"single": 1, "batch": 10_000} {
		b.Run(name, func(b *testing.B) {
			debug.FreeOSMemory()
			b.SetParallelism(8)
			b.ResetTimer()
			b.RunParallel(func(pb *testing.PB) {
				for pb.Next() {
					i := count.Add(1)
					request := testbed.Must(http.NewRequest(http.MethodGet, fmt.Sprintf("%s/v1/query?from=%d&to=%d", base, i*7919%n, i*104729%n), nil))
					if size > 1 {
						request = testbed.Must(http.NewRequest(http.MethodPost, base+"/v1/batch", bytes.NewReader(batch)))
					}
					response, err := client.Do(request)
					if err != nil {
						b.Error(err)
						return
					}
					if _, err := io.Copy(io.Discard, response.Body); err != nil || response.Body.Close() != nil || response.StatusCode != http.StatusOK {
						b.Error(response.Status, err)
					}
				}
			})
			var m runtime.MemStats
			runtime.ReadMemStats(&m)
			b.ReportMetric(float64(b.N*size)/b.Elapsed().Seconds(), "pairs/s")
			b.ReportMetric(float64(m.HeapSys-m.HeapReleased)/(1<<20), "heap-MiB")
		})
	}
}
