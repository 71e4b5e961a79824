package readers_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/browser"
	"github.com/reachlabel/reachlabel/internal/check/direct"
	"github.com/reachlabel/reachlabel/internal/check/families"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme"
)

func run(t *testing.T, dir string, env []string, program string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir, cmd.Env = dir, append(append(os.Environ(), "PYTHONDONTWRITEBYTECODE=1"), env...)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s %v: %v\n%.3000s", program, args, err, out)
	}
	return strings.TrimSpace(string(out))
}

// longNames is a tree whose names make pages small, and so many that they need several directories.
func longNames(t *testing.T) *graph.Graph {
	name := func(v int) string { return fmt.Sprintf("%x/%s", v*2654435761%(1<<32), strings.Repeat("é", 200+v%300)) }
	var edges [][2]string
	for v := 1; v < 6000; v++ {
		edges = append(edges, [2]string{name(v), name(v / 3)})
	}
	return testbed.Must(reachlabel.Edges(edges).Read(t.Context(), reachlabel.Options{}))
}

// freshVectors ask more of the stored archives, and add some that are too large to store.
func freshVectors(t *testing.T) string {
	const pairs = 2000
	dir := t.TempDir()
	v := storedVectors(t, pairs, func(path string) string { return testbed.Must(filepath.Abs(path)) })
	family := func(name string, n int, flip float64) *graph.Graph {
		return testbed.Must(families.Generate(name, n, 1, families.Options{Flip: flip}))
	}
	for i, c := range []struct {
		graph   *graph.Graph
		options scheme.Options
	}{
		{longNames(t), scheme.Options{WithEdges: true}},
		{family("cyclic", 300_000, 0), scheme.Options{}},
		{family("web", 2000, 0), scheme.Options{WithEdges: true}},
		{family("grid", 2500, 0), scheme.Options{WithEdges: true}},
		{family("citation", 20_000, 0), scheme.Options{Relation: label.Order, WithEdges: true}},
		{family("citation", 5000, 0), scheme.Options{Format: 1, Scheme: "hubs"}},
		{family("random-dag", 3000, 0), scheme.Options{Scheme: "intervals"}},
		{family("sandwich", 2000, 0), scheme.Options{Scheme: "cover", Hubs: 100}},
		{family("split", 3000, 0.02), scheme.Options{Relation: label.Adjacency}},
	} {
		path := filepath.Join(dir, fmt.Sprint(i))
		testbed.NoError(t, os.WriteFile(path, testbed.Must(direct.Encode(t.Context(), c.graph, c.options)).File, 0o600))
		v.add(t, path, path, c.graph, pairs/4)
	}
	path := filepath.Join(dir, "vectors.json")
	testbed.NoError(t, os.WriteFile(path, v.text(), 0o600))
	return path
}

func TestPythonAndJavaScript(t *testing.T) {
	fresh := sync.OnceValue(func() string { return freshVectors(t) })
	for dir, command := range map[string][]string{"python": {"python3", "-m", "unittest"}, "js": {"node", "--test", "reachlabel.test.js"}} {
		t.Run(dir, func(t *testing.T) {
			testbed.Need(t, command[0])
			run(t, filepath.Join(clients, dir), nil, command[0], command[1:]...)
			t.Run("larger archives", func(t *testing.T) {
				testbed.Long(t)
				run(t, filepath.Join(clients, dir), []string{"REACHLABEL_VECTORS=" + fresh()}, command[0], command[1:]...)
			})
		})
	}
}

func TestTheWheelInstalls(t *testing.T) {
	python := ""
	for _, candidate := range []string{"/usr/bin/python3", "python3"} {
		if exec.Command(candidate, "-c", "import setuptools, wheel, pip").Run() == nil {
			python = candidate
		}
	}
	if python == "" {
		t.Skip("no Python has pip, setuptools and wheel")
	}
	dir := t.TempDir()
	testbed.NoError(t, os.CopyFS(filepath.Join(dir, "source"), os.DirFS(filepath.Join(clients, "python"))))
	run(t, dir, nil, python, "-m", "pip", "wheel", "--no-index", "--no-build-isolation", "./source")
	run(t, dir, nil, python, "-m", "pip", "install", "--no-index", "--find-links=.", "--target=site", "reachlabel")
	testbed.NoError(t, reachlabel.Encode(t.Context(), reachlabel.Edges([][2]string{{"a", "b"}}), filepath.Join(dir, "g.labels"), reachlabel.Options{}))
	const program = `import reachlabel; g = reachlabel.open("g.labels"); print(g.reaches("a", "b"), g.reaches("b", "a"))`
	if got := run(t, dir, []string{"PYTHONPATH=site"}, python, "-c", program); got != "True False" {
		t.Errorf("it printed %s", got)
	}
}

// The page and the archive are on two origins, and the second follows the docs' CORS rule.
func TestTheExamplePage(t *testing.T) {
	ctx, dir, names := browser.Start(t), t.TempDir(), testbed.OddNames
	edges := [][2]string{{names[3], names[10]}, {names[10], "0"}}
	for v := range 50_000 {
		edges = append(edges, [2]string{fmt.Sprint(v), fmt.Sprint(v + 1)})
	}
	testbed.NoError(t, reachlabel.Encode(ctx, reachlabel.Edges(edges), filepath.Join(dir, "g.labels"), reachlabel.Options{WithEdges: true}))
	site := httptest.NewServer(http.FileServer(http.Dir(filepath.Join(clients, "js"))))
	defer site.Close()
	var wholeReads atomic.Int64
	bucket := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !r.URL.Query().Has("closed") {
			w.Header().Set("Access-Control-Allow-Origin", site.URL)
			w.Header().Set("Access-Control-Allow-Headers", "Range")
			w.Header().Set("Access-Control-Expose-Headers", "Content-Range")
		}
		if r.Method == http.MethodGet && r.Header.Get("Range") == "" {
			wholeReads.Add(1)
		}
		http.FileServer(http.Dir(dir)).ServeHTTP(w, r)
	}))
	defer bucket.Close()

	for _, c := range [][5]string{
		{"g.labels", names[3], "1", "true", names[3] + "|" + names[10] + "|0|1"},
		{"g.labels", "49998", "49999", "true", "49998|49999"},
		{"g.labels", "40000", names[10], "false"},
		{"g.labels", names[4], "1", `unknown vertex "<img src=x onerror=alert(1)>"`},
		{"g.labels?closed", "1", "2", bucket.URL + "/g.labels does not answer, or does not allow this page's origin"},
	} {
		got := browser.After[string](ctx, t, browser.Answered, chromedp.Navigate(site.URL+"/example.html?archive="+url.QueryEscape(bucket.URL+"/"+c[0])),
			chromedp.SendKeys("#from", c[1]), chromedp.SendKeys("#to", c[2]), chromedp.Click("#ask"))
		chain := browser.After[string](ctx, t, `[...document.querySelectorAll("#chain li")].map(li => li.textContent).join("|")`)
		if got != c[3] || chain != c[4] || wholeReads.Load() > 0 {
			t.Errorf("%q: the page says %q and %q, after %d whole reads", c, got, chain, wholeReads.Load())
		}
	}
}
