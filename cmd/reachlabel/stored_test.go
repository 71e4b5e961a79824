//go:build unix

package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/oracle"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme"
)

// Each folder testdata/formatN holds what users of a format have stored: archives, their tokens and
// unfinished jobs, each named RELATION-SCHEME-GRAPH. Every release must open them, so never
// make them again. A new format gets a folder of its own.
const format1 = "testdata/format1"

// checkStored compares every pair of an archive with a plain search of the graph
// that name gives.
func checkStored(t *testing.T, folder, path, name string) (*archive.Archive, *oracle.Matrix) {
	t.Helper()
	parts, ctx := strings.SplitN(name, "-", 3), t.Context()
	a := testbed.Must(archive.Open(ctx, path))
	t.Cleanup(func() { a.Close() })
	g := testbed.Must(graph.Read(ctx, []string{filepath.Join(folder, "graphs", parts[2])}, graph.Options{}))
	info := a.Info()
	if err := a.Verify(ctx); err != nil || info.Vertices != g.N || info.Relation.String() != parts[0] || info.Scheme != parts[1] {
		t.Fatalf("%+v: %v", info, err)
	}
	if info.Relation == label.Adjacency {
		var edges [][2]uint32
		for u := range g.N {
			for _, v := range g.Successors(u, new([]uint32)) {
				edges = append(edges, [2]uint32{uint32(u), v}, [2]uint32{v, uint32(u)})
			}
		}
		g.Adjacency = graph.FromEdges(g.N, edges).Adjacency
	}
	truth := oracle.NewMatrix(g, info.Relation)
	for u := range g.N {
		if got := testbed.Must(a.Lookup(ctx, string(g.Names.Append(nil, u)))); got != u {
			t.Fatalf("the name of vertex %d leads to %d", u, got)
		}
		for v := range g.N {
			if got, err := a.Query(ctx, u, v); err != nil || got != truth.Answer(u, v) {
				t.Fatalf("%d, %d: got %v, %v; want %v", u, v, got, err, truth.Answer(u, v))
			}
		}
	}
	return a, truth
}

func TestStoredArchivesAndTokens(t *testing.T) {
	paths := testbed.Must(filepath.Glob("testdata/format?/archives/*.labels"))
	if len(paths) != 13+5+3 {
		t.Fatalf("found %d archives", len(paths))
	}
	for _, path := range paths {
		stem := strings.TrimSuffix(path, ".labels")
		t.Run(filepath.Base(stem), func(t *testing.T) {
			a, truth := checkStored(t, filepath.Dir(filepath.Dir(path)), path, filepath.Base(stem))
			tokens := map[int]string{}
			for line := range strings.Lines(string(testbed.Must(os.ReadFile(stem + ".tokens")))) {
				name, token, _ := strings.Cut(strings.TrimSpace(line), "\t")
				tokens[testbed.Must(a.Lookup(t.Context(), name))] = token
			}
			for u, stored := range tokens {
				for v := range tokens {
					// A stored token must also pair with one issued today.
					for _, other := range []string{tokens[v], testbed.Must(a.Token(t.Context(), v))} {
						if got, err := label.DecodeTokens(stored, other); err != nil || got != truth.Answer(u, v) {
							t.Fatalf("%s, %s: got %v, %v; want %v", stored, other, got, err, truth.Answer(u, v))
						}
					}
				}
			}
		})
	}
}

func TestFormat1JobsResume(t *testing.T) {
	for name, flags := range map[string][]string{"order-hubs-citation.txt": nil, "reach-cover-sandwich.d6": {"--hubs", "4"}} {
		t.Run(name, func(t *testing.T) {
			stored, work, out := filepath.Join(format1, "jobs", name), t.TempDir(), filepath.Join(t.TempDir(), "out")
			if err := os.CopyFS(work, os.DirFS(stored)); err != nil {
				t.Fatal(err)
			}
			parts := strings.SplitN(name, "-", 3)
			mustRun(t, nil, append([]string{"encode", filepath.Join(format1, "graphs", parts[2]), "-o", out, "--work-dir", work, "--relation", parts[0], "--scheme", parts[1]}, flags...)...)
			checkStored(t, format1, out, name)

			var timeline coordinator.Timeline
			if err := json.Unmarshal(testbed.Must(os.ReadFile(out+".job.json")), &timeline); err != nil || len(timeline.Tasks) == 0 {
				t.Fatalf("the timeline has %d tasks: %v", len(timeline.Tasks), err)
			}
			if _, err := os.Stat(filepath.Join(stored, "blocks", timeline.Job.ID)); err != nil {
				t.Fatalf("the command began another job: %v", err)
			}
			checkBlocksKept(t, stored, work)
		})
	}
}

// checkBlocksKept compares the blocks of a stored job with their copies in a store. The
// earlier release's workers may be running the same job, and still need theirs.
func checkBlocksKept(t *testing.T, stored, store string) {
	t.Helper()
	for _, path := range testbed.Must(filepath.Glob(filepath.Join(stored, "blocks", "*", "*", "*"))) {
		after := testbed.Must(os.ReadFile(store + strings.TrimPrefix(path, stored)))
		if !bytes.Equal(after, testbed.Must(os.ReadFile(path))) {
			t.Errorf("%s was overwritten", path)
		}
	}
}

func TestJobsOfPlans2And3Resume(t *testing.T) {
	queue := testbed.StartNATS(t, 1)[0]
	paths := testbed.Must(filepath.Glob("testdata/format[23]/jobs/*"))
	if len(paths) != 2+2 {
		t.Fatalf("found %d jobs", len(paths))
	}
	for _, stored := range paths {
		folder, name := filepath.Dir(filepath.Dir(stored)), filepath.Base(stored)
		t.Run(name, func(t *testing.T) {
			store := t.TempDir()
			testbed.NoError(t, os.CopyFS(store, os.DirFS(stored)))
			env := []string{"REACHLABEL_STORE=" + store, "REACHLABEL_NATS=" + queue.URL, "REACHLABEL_LEASE=2s"}
			testbed.Start(t, env, "reachlabel", "worker")
			testbed.Start(t, env, "reachlabel", "coordinator")
			id := testbed.Must(os.ReadDir(filepath.Join(stored, "blocks")))[0].Name()
			mustRun(t, env, "status", "--watch", id)
			var job reachlabel.Job
			testbed.NoError(t, json.Unmarshal([]byte(mustRun(t, env, "status", "--json", id)), &job))
			checkStored(t, folder, job.Output, name)
			checkBlocksKept(t, stored, store)
			if folder == fmt.Sprint("testdata/format", scheme.PlanVersion) {
				checkStagesResumed(t, job, filepath.Join(stored, "blocks", id))
			}
		})
	}
}

// checkStagesResumed demands that no stored task ran again. One does if its arguments have
// changed, and such a change needs a new plan version.
func checkStagesResumed(t *testing.T, job reachlabel.Job, blocks string) {
	t.Helper()
	for _, stage := range job.Stages {
		_, err := os.Stat(filepath.Join(blocks, stage.Name))
		if stored, ran := err == nil, stage.Cost.WorkerSeconds > 0; stored && ran {
			t.Errorf("the stored stage %s ran again", stage.Name)
		}
	}
	if job.Cost.WorkerSeconds == 0 {
		t.Error("no stage ran")
	}
}
