package archive_test

import (
	"bytes"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"log"

	"github.com/reachlabel/reachlabel/archive"
)

// The archive was made by: reachlabel encode tasks.txt -o tasks.labels
func Example() {
	ctx := context.Background()
	a, err := archive.Open(ctx, "testdata/tasks.labels")
	if err != nil {
		log.Fatal(err)
	}
	defer a.Close()

	fmt.Println(a.Reaches(ctx, "fetch", "release"))
	fmt.Println(a.Ask(ctx, "release", "fetch"))
	// Output:
	// true <nil>
	// false <nil>
}

// A program that asks about a vertex often can look its number up once.
func ExampleArchive_Query() {
	ctx := context.Background()
	a, err := archive.Open(ctx, "testdata/tasks.labels")
	if err != nil {
		log.Fatal(err)
	}
	defer a.Close()

	fetch, err := a.Lookup(ctx, "fetch")
	if err != nil {
		log.Fatal(err)
	}
	release, err := a.Lookup(ctx, "release")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(a.Query(ctx, fetch, release))
	// Output: true <nil>
}

//go:embed testdata/tasks.labels
var tasks []byte

func ExampleOpenBytes() {
	ctx := context.Background()
	a, err := archive.OpenBytes(ctx, tasks)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(a.Reaches(ctx, "fetch", "release"))
	// Output: true <nil>
}

func ExampleOpenReaderAt() {
	ctx := context.Background()
	a, err := archive.OpenReaderAt(ctx, bytes.NewReader(tasks), int64(len(tasks)))
	if err != nil {
		log.Fatal(err)
	}
	_, err = a.Ask(ctx, "fetch", "lunch")
	fmt.Println(errors.Is(err, archive.ErrUnknownVertex))
	// Output: true
}
