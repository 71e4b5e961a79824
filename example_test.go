package reachlabel_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/label"
)

func ExampleEncode() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "deps.labels")

	edges := reachlabel.Edges([][2]string{{"app", "http"}, {"http", "io"}, {"cli", "io"}})
	if err := reachlabel.Encode(ctx, edges, path, reachlabel.Options{}); err != nil {
		log.Fatal(err)
	}

	a, err := archive.Open(ctx, path)
	if err != nil {
		log.Fatal(err)
	}
	defer a.Close()
	fmt.Println(a.Reaches(ctx, "app", "io"))
	fmt.Println(a.Reaches(ctx, "app", "cli"))
	// Output:
	// true <nil>
	// false <nil>
}

func ExampleEncodeTo() {
	ctx := context.Background()
	var file bytes.Buffer
	edges := reachlabel.Edges([][2]string{{"draft", "review"}, {"review", "publish"}})
	if err := reachlabel.EncodeTo(ctx, edges, &file, reachlabel.Options{Relation: label.Order}); err != nil {
		log.Fatal(err)
	}
	a, err := archive.OpenBytes(ctx, file.Bytes())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(a.Ask(ctx, "publish", "draft"))
	// Output: greater <nil>
}

func ExampleEdges() {
	// An empty end declares a vertex that has no edge.
	edges := reachlabel.Edges([][2]string{{"a", "b"}, {"alone", ""}})
	g, err := edges.Read(context.Background(), reachlabel.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(g.N, "vertices and", g.Edges(), "edge")
	// Output: 3 vertices and 1 edge
}

func ExampleReader() {
	csv := strings.NewReader("term,kind,broader\ncat,is_a,animal\npaw,part_of,cat\n")
	options := reachlabel.Options{
		Reading: graph.Options{Format: "csv", Source: "term", Target: "broader", Where: map[string][]string{"kind": {"is_a"}}},
		Note:    func(text string) { fmt.Println(text) },
	}
	if _, err := reachlabel.Reader("terms", csv).Read(context.Background(), options); err != nil {
		log.Fatal(err)
	}
	// Output: read terms as a table separated by commas, with a header, and edges from "term" to "broader", keeping 1 of 2 rows
}

func ExampleLocations() {
	stages := map[string]bool{}
	options := reachlabel.Options{Progress: func(stage string, _, _ int64) { stages[stage] = true }}
	err := reachlabel.EncodeTo(context.Background(), reachlabel.Locations("archive/testdata/tasks.txt"), new(bytes.Buffer), options)
	fmt.Println(err, stages["read"], stages["write"])
	// Output: <nil> true true
}

func ExampleCycleError() {
	edges := reachlabel.Edges([][2]string{{"a", "b"}, {"b", "c"}, {"c", "a"}, {"c", "d"}})
	err := reachlabel.EncodeTo(context.Background(), edges, new(bytes.Buffer), reachlabel.Options{Relation: label.Order})
	if cyclic, ok := errors.AsType[*reachlabel.CycleError](err); ok {
		fmt.Println(cyclic.Cycle)
	}
	// Output: [a b c]
}

func ExampleInputError() {
	text := reachlabel.Reader("deps.txt", strings.NewReader("a b\nb c\nd\nc e\n"))
	err := reachlabel.EncodeTo(context.Background(), text, new(bytes.Buffer), reachlabel.Options{})
	if bad, ok := errors.AsType[*reachlabel.InputError](err); ok {
		fmt.Println(bad.Name, "line", bad.Line)
	}
	// Output: deps.txt line 3
}

func ExampleEstimate() {
	ctx := context.Background()
	g, err := reachlabel.Locations("archive/testdata/tasks.txt").Read(ctx, reachlabel.Options{})
	if err != nil {
		log.Fatal(err)
	}
	forecast, err := reachlabel.Estimate(ctx, g, reachlabel.Options{})
	fmt.Println(forecast.Scheme, err)
	// Output: hubs <nil>
}

// Outside workers do the work, while this program coordinates and waits.
func ExampleCluster() {
	ctx := context.Background()
	cluster, err := reachlabel.Connect(ctx, reachlabel.ClusterOptions{Store: "s3://graphs/jobs", NATS: "nats://queue:4222"})
	if err != nil {
		log.Fatal(err)
	}
	defer cluster.Close()
	parts := reachlabel.Locations("s3://graphs/edges/")
	if err := reachlabel.Encode(ctx, parts, "s3://graphs/g.labels", reachlabel.Options{Cluster: cluster}); err != nil {
		log.Fatal(err)
	}
}

// Submitting needs only the store: the job waits there for a coordinator.
func ExampleCluster_Submit() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	cluster, err := reachlabel.Connect(ctx, reachlabel.ClusterOptions{Store: dir})
	if err != nil {
		log.Fatal(err)
	}
	defer cluster.Close()

	job, err := cluster.Submit(ctx, reachlabel.Edges([][2]string{{"a", "b"}}), "", reachlabel.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if job, err = cluster.Status(ctx, job.ID); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %s\n", job.State, job.Cause)
	fmt.Println(cluster.Cancel(ctx, job.ID))
	// Output:
	// waiting: no coordinator has taken it up yet
	// cancelled <nil>
}

// One process may be both a coordinator and a worker.
func ExampleCluster_Work() {
	ctx := context.Background()
	cluster, err := reachlabel.Connect(ctx, reachlabel.ClusterOptions{Store: "s3://graphs/jobs", NATS: "nats://queue:4222"})
	if err != nil {
		log.Fatal(err)
	}
	defer cluster.Close()
	go func() { log.Print(cluster.Coordinate(ctx)) }()
	log.Print(cluster.Work(ctx, reachlabel.WorkerOptions{Slots: 4}))
}
