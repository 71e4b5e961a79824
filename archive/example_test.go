package archive_test

import (
	"context"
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

	fetch, err := a.Lookup(ctx, "fetch")
	if err != nil {
		log.Fatal(err)
	}
	release, err := a.Lookup(ctx, "release")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(a.Query(ctx, fetch, release))
	fmt.Println(a.Query(ctx, release, fetch))
	// Output:
	// true <nil>
	// false <nil>
}
