package main

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel/graph"
)

func runGen(ctx context.Context, args ...string) error {
	cmd := genCommand()
	cmd.SetArgs(args)
	cmd.SetOut(io.Discard)
	cmd.SetErr(io.Discard)
	return cmd.ExecuteContext(ctx)
}

func TestGenWritesGzip(t *testing.T) {
	path := filepath.Join(t.TempDir(), "g.txt.gz")
	if err := runGen(t.Context(), "layered", "40", "--layers", "1,1,2", "--probabilities", "1,0", "-o", path); err != nil {
		t.Fatal(err)
	}
	if stored, err := os.ReadFile(path); err != nil || !strings.HasPrefix(string(stored), "\x1f\x8b") {
		t.Fatalf("the file is not gzip: %v", err)
	}
	g, err := graph.Read(t.Context(), []string{path}, graph.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if g.N != 40 || g.Edges() != 100 {
		t.Errorf("%d vertices and %d edges, want 40 and 100", g.N, g.Edges())
	}
}

func TestGenCancelledKeepsTheOldFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "g.txt")
	if err := os.WriteFile(path, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := runGen(ctx, "path", "1000", "-o", path); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	if stored, err := os.ReadFile(path); err != nil || string(stored) != "old" {
		t.Errorf("the file holds %q: %v", stored, err)
	}
	if files, err := os.ReadDir(dir); err != nil || len(files) != 1 {
		t.Errorf("the directory holds %v: %v", files, err)
	}
}
