package pairs

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/reachlabel/reachlabel/archive"
)

// In tasks, each of chain reaches those after it.
var chain = []string{"fetch", "build", "test", "release"}

func tasks(t *testing.T) *archive.Archive {
	a, err := archive.Open(t.Context(), "../../archive/testdata/tasks.labels")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = a.Close() })
	return a
}

func TestOrderAndLineNumberAcrossBatches(t *testing.T) {
	var in, want, got strings.Builder
	r := rand.New(rand.NewPCG(1, 0))
	for range 200_000 {
		u, v := r.IntN(len(chain)), r.IntN(len(chain))
		fmt.Fprintln(&in, chain[u], chain[v])
		fmt.Fprintln(&want, u <= v)
	}
	err := Answer(t.Context(), tasks(t), "in", strings.NewReader(in.String()+"fetch lunch\n"+in.String()), &got)
	if !errors.Is(err, archive.ErrUnknownVertex) || !strings.HasPrefix(err.Error(), "in:200001: ") {
		t.Errorf("got %v", err)
	}
	if got.String() != want.String() {
		t.Error("the answers before the bad line are wrong")
	}
}

func TestInputs(t *testing.T) {
	text := strings.NewReader
	for _, c := range []struct {
		in       io.Reader
		out, err string
	}{
		{text(""), "", "<nil>"},
		{iotest.OneByteReader(text("\ufefffetch\ttest\r\n\n# note\n test  fetch # why")), "true\nfalse\n", "<nil>"},
		{text("\nfetch\n"), "", "in:2: expected two vertex names, found one"},
		{text("fetch test docs\n"), "", "in:1: expected two vertex names, found more"},
		{text(strings.Repeat("x", maxLine+1)), "", "in:1: the line is longer than 16 MiB"},
		{io.MultiReader(text("test test\ntest test"), iotest.ErrReader(io.ErrUnexpectedEOF)), "true\n", "in:2: unexpected EOF"},
	} {
		var out strings.Builder
		if err := Answer(t.Context(), tasks(t), "in", c.in, &out); out.String() != c.out || fmt.Sprint(err) != c.err {
			t.Errorf("got %q, %v; want %q, %s", &out, err, c.out, c.err)
		}
	}
}

func TestConversation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	in, questions := io.Pipe()
	defer questions.Close()
	answers, out := io.Pipe()
	a, result := tasks(t), make(chan error)
	go func() { result <- Answer(ctx, a, "in", in, out) }()
	lines := bufio.NewScanner(answers)
	for v, name := range chain {
		fmt.Fprintln(questions, "test", name)
		if !lines.Scan() || lines.Text() != fmt.Sprint(v >= 2) {
			t.Errorf("test %s: got %q", name, lines.Text())
		}
	}
	cancel()
	if err := <-result; !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled while waiting for input: %v", err)
	}
}

func TestWriteError(t *testing.T) {
	r, w := io.Pipe()
	r.Close()
	if err := Answer(t.Context(), tasks(t), "in", strings.NewReader("test test\n"), w); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func FuzzSplit(f *testing.F) {
	for _, line := range []string{"a b\n", " a\tb#c #d", "a", "a b c", "# a"} {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, line string) {
		want := strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(" \t\r\n", r) })
		if i := slices.IndexFunc(want, func(s string) bool { return s[0] == '#' }); i >= 0 {
			want = want[:i]
		}
		u, v, err := split(line)
		if (err == nil) != (len(want) == 0 || len(want) == 2) || len(want) == 2 && (u != want[0] || v != want[1]) {
			t.Errorf("got %q, %q, %v; want %q", u, v, err, want)
		}
	})
}
