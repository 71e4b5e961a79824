package reachlabel_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/families"
	"github.com/reachlabel/reachlabel/internal/check/oracle"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/label"
)

func encoded(t *testing.T, in reachlabel.Input, o reachlabel.Options) []byte {
	t.Helper()
	var file bytes.Buffer
	testbed.NoError(t, reachlabel.EncodeTo(t.Context(), in, &file, o))
	return file.Bytes()
}

// startCluster runs a coordinator and a worker in this process, on a real NATS.
func startCluster(t *testing.T) *reachlabel.Cluster {
	options := reachlabel.ClusterOptions{Store: t.TempDir(), NATS: testbed.StartNATS(t, 1)[0].URL, Lease: 2 * time.Second}
	cluster := testbed.Must(reachlabel.Connect(t.Context(), options))
	var services sync.WaitGroup
	t.Cleanup(func() {
		services.Wait()
		cluster.Close()
	})
	services.Go(func() { testbed.NoError(t, cluster.Coordinate(t.Context())) })
	services.Go(func() { testbed.NoError(t, cluster.Work(t.Context(), reachlabel.WorkerOptions{})) })
	return cluster
}

func TestEveryInputAndPlaceGivesOneArchive(t *testing.T) {
	ctx, g := t.Context(), testbed.Must(families.Generate("cyclic", 400, 1, families.Options{}))
	var edges [][2]string
	var text strings.Builder
	for u := range g.N {
		for _, v := range append([]uint32{uint32(u)}, g.Successors(u, nil)...) {
			edges = append(edges, [2]string{fmt.Sprint("p", u), fmt.Sprint("p", v)})
			fmt.Fprintf(&text, "p%d p%d\n", u, v)
		}
	}
	want := encoded(t, reachlabel.Edges(edges), reachlabel.Options{})
	truth := oracle.NewMatrix(g, label.Reach)
	for _, a := range []*archive.Archive{
		testbed.Must(archive.OpenBytes(ctx, want)), testbed.Must(archive.OpenReaderAt(ctx, bytes.NewReader(want), int64(len(want)))),
	} {
		for i := 0; i < g.N*g.N; i += 7 {
			u, v := i/g.N, i%g.N
			if got, err := a.Reaches(ctx, fmt.Sprint("p", u), fmt.Sprint("p", v)); err != nil || got != (truth.Answer(u, v) == label.True) {
				t.Fatalf("%d, %d: got %v, %v", u, v, got, err)
			}
		}
	}

	path := filepath.Join(t.TempDir(), "edges.txt")
	testbed.NoError(t, os.WriteFile(path, []byte(text.String()), 0o600))
	cluster := startCluster(t)
	job := testbed.Must(cluster.Submit(ctx, reachlabel.Edges(edges), "", reachlabel.Options{}))
	testbed.Await(t, "the job", func() bool { return !testbed.Must(cluster.Status(ctx, job.ID)).Open() })
	for name, got := range map[string][]byte{
		"a reader":   encoded(t, reachlabel.Reader("edges", strings.NewReader(text.String())), reachlabel.Options{Workers: 3}),
		"a location": encoded(t, reachlabel.Locations(path), reachlabel.Options{WorkDir: t.TempDir()}),
		"a cluster":  encoded(t, reachlabel.Locations(path), reachlabel.Options{Cluster: cluster}),
		"submitted":  testbed.Must(os.ReadFile(job.Output)),
	} {
		if !bytes.Equal(got, want) {
			t.Errorf("%s gave other bytes", name)
		}
	}
}

func TestALongCycleComesBackWholeFromACluster(t *testing.T) {
	const n = 50_000
	name := func(v int) string { return fmt.Sprintf("a-name-long-enough-to-overflow-a-message-%06d", v%n) }
	var edges [][2]string
	for v := range n {
		edges = append(edges, [2]string{name(v), name(v + 1)})
	}
	err := reachlabel.EncodeTo(t.Context(), reachlabel.Edges(edges), io.Discard, reachlabel.Options{Relation: label.Order, Cluster: startCluster(t)})
	cyclic, ok := errors.AsType[*reachlabel.CycleError](err)
	if !ok || len(cyclic.Cycle) != n || len(err.Error()) > 20_000 {
		t.Fatalf("got %.200v", err)
	}
	for v, got := range cyclic.Cycle {
		if got != name(v) {
			t.Fatalf("vertex %d of the cycle is %s", v, got)
		}
	}
}

func TestErrors(t *testing.T) {
	ctx, edge := t.Context(), reachlabel.Edges([][2]string{{"a", "b"}})
	encode := func(in reachlabel.Input, o reachlabel.Options) error {
		return reachlabel.EncodeTo(ctx, in, io.Discard, o)
	}
	for i, o := range []reachlabel.Options{
		{Scheme: "best"}, {Relation: 7}, {Workers: -1}, {Reading: graph.Options{Format: "xls"}}, {Reading: graph.Options{Header: "maybe"}},
	} {
		if err := encode(edge, o); !errors.Is(err, reachlabel.ErrOptions) {
			t.Errorf("options %d: %v", i, err)
		}
	}
	if err := encode(reachlabel.Locations(), reachlabel.Options{}); !errors.Is(err, reachlabel.ErrOptions) {
		t.Errorf("no input: %v", err)
	}
	err := encode(reachlabel.Edges([][2]string{{"a", "b"}, {"b", "new\nline"}}), reachlabel.Options{})
	if bad, ok := errors.AsType[*reachlabel.InputError](err); !ok || bad.Line != 2 {
		t.Errorf("a bad name: %v", err)
	}
	stopped, stop := context.WithCancel(ctx)
	err = reachlabel.EncodeTo(stopped, edge, io.Discard, reachlabel.Options{Progress: func(string, int64, int64) { stop() }})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("a context that ends: %v", err)
	}
}

func TestCancelEndsAnEncodeThatWaits(t *testing.T) {
	ctx := t.Context()
	cluster := testbed.Must(reachlabel.Connect(ctx, reachlabel.ClusterOptions{Store: t.TempDir(), NATS: testbed.StartNATS(t, 1)[0].URL}))
	defer cluster.Close()
	if _, err := cluster.Cancel(ctx, "absent"); err == nil {
		t.Error("a job that is not there was cancelled")
	}
	options := reachlabel.Options{Cluster: cluster, Note: func(text string) {
		if id, found := strings.CutPrefix(text, "job "); found {
			testbed.Must(cluster.Cancel(ctx, id))
		}
	}}
	if err := reachlabel.EncodeTo(ctx, reachlabel.Edges([][2]string{{"a", "b"}}), io.Discard, options); !errors.Is(err, reachlabel.ErrCancelled) {
		t.Error(err)
	}
}
