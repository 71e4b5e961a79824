package server

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/direct"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/scheme"
)

// pathOf is the archive of 0 → 1 → … on n vertices, which is too large for one request.
func pathOf(t *testing.T, n int) []byte {
	var edges [][2]uint32
	for v := range uint32(n - 1) {
		edges = append(edges, [2]uint32{v, v + 1})
	}
	return testbed.Must(direct.Encode(t.Context(), graph.FromEdges(n, edges), scheme.Options{})).File
}

// asking keeps up questions to which every version has one answer, and counts those that fail.
func asking(t *testing.T, base string) (stop func() (failed int64)) {
	var askers sync.WaitGroup
	var stopped atomic.Bool
	var failures atomic.Int64
	ask := func(target, body, want string) {
		for i := 0; !stopped.Load(); i++ {
			status, text := call(t, base+strings.ReplaceAll(target, "N", fmt.Sprint(i*997%20000)), body)
			if status != http.StatusOK {
				failures.Add(1)
			} else if text != want {
				t.Errorf("%s gave %s", target, text)
			}
		}
	}
	askers.Go(func() { ask("/v1/query?from=0&to=N", "", `{"answer":"true"}`) })
	askers.Go(func() { ask("/v1/batch", `{"pairs":[["9000","7"]]}`, `{"answers":["false"]}`) })
	return func() int64 {
		stopped.Store(true)
		askers.Wait()
		return failures.Load()
	}
}

func awaitVertices(t *testing.T, base string, n int) {
	testbed.Await(t, fmt.Sprint(n, " vertices"), func() bool {
		_, text := call(t, base+"/v1/stats", "")
		return strings.Contains(text, fmt.Sprintf(`"vertices":%d,`, n))
	})
}

func replace(t *testing.T, path string, file []byte) {
	testbed.NoError(t, os.WriteFile(path+".new", file, 0o600))
	testbed.NoError(t, os.Rename(path+".new", path))
}

// overwrite writes a file in place, and lingers while it is empty and while it is half there.
func overwrite(t *testing.T, path string, file []byte) {
	f := testbed.Must(os.Create(path))
	defer f.Close()
	for _, half := range [][]byte{file[:len(file)/2], file[len(file)/2:]} {
		time.Sleep(50 * time.Millisecond)
		testbed.Must(f.Write(half))
	}
}

func TestANewArchiveDropsNoRequest(t *testing.T) {
	path := stored(t, pathOf(t, 20000))
	base, _ := start(t, path, "")
	stop := asking(t, base)
	replace(t, path, pathOf(t, 21000))
	awaitVertices(t, base, 21000)
	overwrite(t, path, pathOf(t, 22000))
	awaitVertices(t, base, 22000)

	damaged := pathOf(t, 23000)
	damaged[len(damaged)-1] ^= 1
	replace(t, path, damaged)
	time.Sleep(100 * time.Millisecond)
	awaitVertices(t, base, 22000)
	testbed.NoError(t, os.Remove(path))
	replace(t, path, pathOf(t, 24000))
	awaitVertices(t, base, 24000)
	if failed := stop(); failed > 0 {
		t.Errorf("%d requests failed", failed)
	}
	if _, report := call(t, base+"/report", ""); !strings.Contains(report, "24,000") {
		t.Error("the report is of another archive")
	}
}

func TestAFileTooLargeToCopyGivesNoWrongAnswer(t *testing.T) {
	defer func(was int64) { largestCopy = was }(largestCopy)
	largestCopy = 0
	path := stored(t, pathOf(t, 20000))
	base, stopServer := start(t, path, "")
	defer func() { testbed.NoError(t, stopServer()) }()
	stop := asking(t, base)
	replace(t, path, pathOf(t, 21000))
	awaitVertices(t, base, 21000)
	if failed := stop(); failed > 0 {
		t.Errorf("%d requests failed", failed)
	}
	stop = asking(t, base)
	overwrite(t, path, pathOf(t, 22000))
	awaitVertices(t, base, 22000)
	stop()
}

func TestARequestTakesUpAReplacedObject(t *testing.T) {
	defer func(was time.Duration) { watchEvery = was }(watchEvery)
	watchEvery = -1
	path := stored(t, pathOf(t, 20000))
	host := httptest.NewServer(http.FileServer(http.Dir(filepath.Dir(path))))
	defer host.Close()
	base, _ := start(t, host.URL+"/g.labels", "")
	replace(t, path, pathOf(t, 21000))
	if status, text := call(t, base+"/v1/batch", `{"pairs":[["19000","20500"]]}`); status != http.StatusOK || text != `{"answers":["true"]}` {
		t.Errorf("got %d %s", status, text)
	}
}

func TestAnObjectThatDiffersOnlyInItsEdgesIsTakenUp(t *testing.T) {
	defer func(was time.Duration) { watchEvery = was }(watchEvery)
	watchEvery = -1
	// A cycle gives the same labels whichever way it runs.
	const n = 9000
	var forward, backward [][2]string
	for v := range n {
		forward = append(forward, [2]string{fmt.Sprint(v), fmt.Sprint((v + 1) % n)})
		backward = append(backward, [2]string{fmt.Sprint((v + 1) % n), fmt.Sprint(v)})
	}
	path := withEdges(t, forward...)
	host := httptest.NewServer(http.FileServer(http.Dir(filepath.Dir(path))))
	defer host.Close()
	base, _ := start(t, host.URL+"/g.labels", "")
	_, before := call(t, base+"/v1/stats", "")
	replace(t, path, testbed.Must(os.ReadFile(withEdges(t, backward...))))
	_, text := call(t, base+"/v1/path?from=8002&to=8000", "")
	if _, after := call(t, base+"/v1/stats", ""); text != `{"path":["8002","8001","8000"]}` || after != before {
		t.Errorf("got %s, and the stats %s after %s", text, after, before)
	}
}
