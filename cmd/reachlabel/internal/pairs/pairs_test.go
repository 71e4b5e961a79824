package pairs

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/internal/input/record"
	"github.com/reachlabel/reachlabel/internal/input/source"
)

// In tasks, each of chain reaches those after it.
var chain = []string{"fetch", "build", "test", "release"}

func tasks(t *testing.T) *archive.Archive {
	a, err := archive.Open(t.Context(), "../../../../archive/testdata/tasks.labels")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = a.Close() })
	return a
}

func answer(ctx context.Context, a *archive.Archive, r io.Reader, o Options, w io.Writer) error {
	return newAnswerer(ctx, a, o, false, w).answerFile(ctx, source.From(ctx, "in", r))
}

func TestOrderAndLineNumberAcrossBatches(t *testing.T) {
	var in, want, got strings.Builder
	r := rand.New(rand.NewPCG(1, 0))
	for range 200_000 {
		u, v := r.IntN(len(chain)), r.IntN(len(chain))
		fmt.Fprintln(&in, chain[u], chain[v])
		fmt.Fprintln(&want, u <= v)
	}
	err := answer(t.Context(), tasks(t), strings.NewReader(in.String()+"fetch lunch\n"+in.String()), Options{}, &got)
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
		{iotest.OneByteReader(text("fetch\ttest\n\n# note\n test  fetch # why")), "true\nfalse\n", "<nil>"},
		{iotest.OneByteReader(text("Target;Source\ntest; \"fetch\"\nfetch;test")), "true\nfalse\n", "<nil>"},
		{text("Pairs to check\nfrom,to,why\nfetch,test,\"a\nb\"\nfetch,\n"), "true\n", "5: a question needs two vertices"},
		{text("fetch test 0.5\n"), "true\n", "<nil>"},
		{text("\nfetch\n"), "", "2: expected 2 fields separated by spaces, found 1"},
		{text("fetch test docs\n"), "", "1: expected 2 fields separated by spaces, found 3"},
		{text("test test\ncaf\xe9 test\n"), "true\n", `2: unknown vertex "café"`},
		{text("test test\n\xcc\xee\xf1\xea test\n"), "true\n", `2: the name "\xcc\xee\xf1\xea" is not UTF-8`},
		{text("from,to\nfetch,test\n,\n,\n"), "true\n", "<nil>"},
		{text("from,to\nfetch,test\n,\ntest,fetch\n"), "true\n", "3: the row is empty"},
		{iotest.OneByteReader(text("from,to\nfetch,test\n,\ntest,fetch\n")), "true\n", "3: the row is empty"},
		{text("fetch\ttest\n\t\ntest\tfetch\n"), "true\n", "2: the row is empty"},
		{text("fetch test\n#lunch test\ntest fetch\n"), "true\n", `2: unknown vertex "#lunch"`},
		{text(" a | b\n---+---\n fetch | test\n(1 row)\n"), "true\n", "<nil>"},
		{text("('fetch', 'test')\n('test', 'fetch')\n"), "true\nfalse\n", "<nil>"},
		{text("{\"to\":\"test\",\"from\":\"fetch\"}\n"), "true\n", "<nil>"},
		{text(strings.Repeat("x", record.MaxLine+1)), "", "1: the line is longer than 64 MiB"},
		{io.MultiReader(text("test test\ntest test"), iotest.ErrReader(io.ErrUnexpectedEOF)), "true\n", "2: unexpected EOF"},
	} {
		var out strings.Builder
		if err := answer(t.Context(), tasks(t), c.in, Options{}, &out); out.String() != c.out || !strings.HasPrefix(strings.TrimPrefix(fmt.Sprint(err), "in:"), c.err) {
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
	go func() { result <- answer(ctx, a, in, Options{}, out) }()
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
	if err := answer(t.Context(), tasks(t), strings.NewReader("test test\n"), Options{}, w); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func FuzzAnswer(f *testing.F) {
	f.Add("from,to\nfetch,\"test\"\n")
	f.Add("fetch test # why\n")
	f.Fuzz(func(t *testing.T, text string) {
		var out strings.Builder
		_ = answer(t.Context(), tasks(t), iotest.HalfReader(strings.NewReader(text)), Options{}, &out)
		if strings.Count(out.String(), "\n") > strings.Count(text, "\n")+1 {
			t.Errorf("more answers than lines: %q", &out)
		}
	})
}
