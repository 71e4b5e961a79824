package main

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// encodeText encodes an edge list over an existing output. It returns what the
// output then holds, and how many files its directory has.
func encodeText(ctx context.Context, t *testing.T, edges string, flags ...string) (out []byte, files int, err error) {
	t.Helper()
	input, dir := filepath.Join(t.TempDir(), "edges.txt"), t.TempDir()
	path := filepath.Join(dir, "g.labels")
	for name, text := range map[string]string{input: edges, path: "old"} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	var printed strings.Builder
	cmd := encodeCommand()
	cmd.SetArgs(append([]string{input, "-o", path}, flags...))
	cmd.SetOut(&printed)
	cmd.SetErr(&printed)
	if err = cmd.ExecuteContext(ctx); err == nil && !strings.Contains(printed.String(), "archive: "+path) {
		t.Errorf("encode printed %q", &printed)
	}
	out, _ = os.ReadFile(path)
	entries, _ := os.ReadDir(dir)
	return out, len(entries), err
}

func TestEncodeIsTheSameForAnyWorkerCount(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var large strings.Builder
	for range 30_000 {
		u := random.IntN(10_000)
		fmt.Fprintf(&large, "v%d v%d\n", u, u-3+random.IntN(400))
	}
	for _, edges := range []string{"", "a a\n", large.String()} {
		var first []byte
		for _, workers := range []string{"1", "2", "7"} {
			got, files, err := encodeText(t.Context(), t, edges, "--workers", workers)
			if first == nil {
				first = got
			}
			if err != nil || files != 2 || string(got) == "old" || !bytes.Equal(got, first) {
				t.Errorf("%s workers: %v, %d files, %d bytes against %d", workers, err, files, len(got), len(first))
			}
		}
	}
}

func TestFailedEncodeLeavesTheOutput(t *testing.T) {
	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range []struct {
		ctx                context.Context
		edges, flag, cause string
	}{
		{t.Context(), "a b\nb a\n", "--relation=order", "cycle"},
		{t.Context(), "a b\n", "--scheme=best", "unknown scheme"},
		{t.Context(), "a b\n", "--workers=-1", "--workers"},
		{interrupted, "a b\n", "--workers=1", "canceled"},
	} {
		got, files, err := encodeText(c.ctx, t, c.edges, c.flag)
		if !strings.Contains(fmt.Sprint(err), c.cause) || string(got) != "old" || files != 1 {
			t.Errorf("%s: %v, %d files, %d bytes", c.flag, err, files, len(got))
		}
	}
}
