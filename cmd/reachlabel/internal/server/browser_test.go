package server

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/report"
	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/jobs"
)

func browser(t *testing.T) context.Context {
	program, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("chromium is not installed")
	}
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(program), chromedp.NoSandbox,
		chromedp.WSURLReadTimeout(time.Minute), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	return ctx
}

// after takes some steps, and then waits for a script to give something.
func after[T any](ctx context.Context, t *testing.T, script string, steps ...chromedp.Action[chromedp.Void]) T {
	t.Helper()
	stepErr := chromedp.Do(ctx, steps...)
	value, err := chromedp.Run(ctx, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
	if stepErr != nil || err != nil {
		t.Fatal(stepErr, err)
	}
	return value
}

const (
	// injected counts the elements that a name would make if it were taken as HTML.
	injected = `document.querySelectorAll("body script, img").length + (document.title === "hacked")`
	answered = `new Promise(function look(give) {
		const text = document.getElementById("answer").textContent;
		text === "…" ? setTimeout(look, 5, give) : give(text);
	})`
)

func TestPageInABrowser(t *testing.T) {
	ctx, names := browser(t), testbed.OddNames
	base, _ := start(t, oddPath(t), "sesame")
	title := after[string](ctx, t, `document.querySelector("h1").textContent`,
		chromedp.Navigate(base), chromedp.WaitVisible("#token"), chromedp.SendKeys("#token", "sesame\r"), chromedp.WaitVisible("#lengths svg"))
	for _, c := range [][3]string{
		{names[3], names[8], "true"}, {names[8], names[5], "false"},
		{"two spaces", "-x", `unknown vertex "two spaces"; did you mean two  spaces?`}, {names[0], "", "11 vertices"},
	} {
		got := after[string](ctx, t, answered, chromedp.Reset("#question"), chromedp.SendKeys("#from", c[0]), chromedp.SendKeys("#to", c[1]), chromedp.Click("#ask"))
		if got != c[2] {
			t.Errorf("%q: the page says %q", c, got)
		}
	}
	listed := after[[]string](ctx, t, `[...document.querySelectorAll("#vertices li")].map(li => li.textContent)`)
	if foreign := after[int](ctx, t, injected); title != names[3] || !slices.Equal(listed, names[1:]) || foreign != 0 {
		t.Errorf("the title %q, the list %q, and %d things injected", title, listed, foreign)
	}
}

func TestReportInABrowser(t *testing.T) {
	ctx, now, odd := browser(t), time.Now(), testbed.OddNames[3]
	timeline := coordinator.Timeline{Start: now, End: now.Add(time.Second), Tasks: []jobs.Report{
		{Kind: odd, Worker: odd, Output: odd, Outcome: jobs.TaskDone, Start: now, End: now.Add(time.Second / 2)},
	}}
	file := testbed.Must(os.Create(filepath.Join(t.TempDir(), "report.html")))
	defer file.Close()
	testbed.Must(0, testbed.Must(report.Build(ctx, oddPath(t), odd, timeline)).WritePage(file))

	drawn := after[[]string](ctx, t, `[...document.querySelectorAll("section")].filter(s => s.querySelector("rect").getBoundingClientRect().width > 5).map(s => s.id)`,
		chromedp.Navigate("file://"+file.Name()))
	foreign := after[int](ctx, t, injected+` + performance.getEntriesByType("resource").length`)
	if !slices.Equal(drawn, []string{"lengths", "blocks", "reduced", "timeline"}) || foreign != 0 {
		t.Errorf("the charts %v, with %d things injected or fetched", drawn, foreign)
	}
}
