package server

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/report"
	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/internal/check/browser"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/jobs"
)

// injected counts the elements that a name would make if it were taken as HTML.
const injected = `document.querySelectorAll("body script, img").length + (document.title === "hacked")`

func TestPageInABrowser(t *testing.T) {
	ctx, names := browser.Start(t), testbed.OddNames
	base, _ := start(t, oddPath(t), "sesame")
	title := browser.After[string](ctx, t, `document.querySelector("h1").textContent`,
		chromedp.Navigate(base), chromedp.WaitVisible("#token"), chromedp.SendKeys("#token", "sesame\r"), chromedp.WaitVisible("#lengths svg"))
	for _, c := range [][3]string{
		{names[3], names[8], "true"}, {names[8], names[5], "false"},
		{"two spaces", "-x", `unknown vertex "two spaces"; did you mean two  spaces?`}, {names[0], "", "11 vertices"},
	} {
		got := browser.After[string](ctx, t, browser.Answered, chromedp.Reset("#question"), chromedp.SendKeys("#from", c[0]), chromedp.SendKeys("#to", c[1]), chromedp.Click("#ask"))
		if got != c[2] {
			t.Errorf("%q: the page says %q", c, got)
		}
	}
	listed := browser.After[[]string](ctx, t, `[...document.querySelectorAll("#vertices li")].map(li => li.textContent)`)
	if foreign := browser.After[int](ctx, t, injected); title != names[3] || !slices.Equal(listed, names[1:]) || foreign != 0 {
		t.Errorf("the title %q, the list %q, and %d things injected", title, listed, foreign)
	}
}

func TestThePageShowsAPath(t *testing.T) {
	ctx, names := browser.Start(t), testbed.OddNames
	base, _ := start(t, withEdges(t, [2]string{"a", names[4]}, [2]string{names[4], "b"}), "")
	answer := browser.After[string](ctx, t, browser.Answered, chromedp.Navigate(base), chromedp.SendKeys("#from", "a"), chromedp.SendKeys("#to", "b"), chromedp.Click("#ask"))
	path := browser.After[[]string](ctx, t, `[...document.querySelectorAll(".path li")].map(li => li.textContent)`)
	if foreign := browser.After[int](ctx, t, injected); answer != "true" || !slices.Equal(path, []string{"a", names[4], "b"}) || foreign != 0 {
		t.Errorf("the answer %q, the path %q, and %d things injected", answer, path, foreign)
	}
}

func TestReportInABrowser(t *testing.T) {
	ctx, now, odd := browser.Start(t), time.Now(), testbed.OddNames[3]
	timeline := coordinator.Timeline{Start: now, End: now.Add(time.Second), Tasks: []jobs.Report{
		{Kind: odd, Worker: odd, Output: odd, Outcome: jobs.TaskDone, Start: now, End: now.Add(time.Second / 2)},
	}}
	file := testbed.Must(os.Create(filepath.Join(t.TempDir(), "report.html")))
	defer file.Close()
	testbed.Must(0, testbed.Must(report.Build(ctx, testbed.Must(archive.OpenBytes(ctx, oddFile(t))), odd, timeline)).WritePage(file))

	drawn := browser.After[[]string](ctx, t, `[...document.querySelectorAll("section")].filter(s => s.querySelector("rect").getBoundingClientRect().width > 5).map(s => s.id)`,
		chromedp.Navigate("file://"+file.Name()))
	foreign := browser.After[int](ctx, t, injected+` + performance.getEntriesByType("resource").length`)
	if !slices.Equal(drawn, []string{"lengths", "blocks", "reduced", "timeline"}) || foreign != 0 {
		t.Errorf("the charts %v, with %d things injected or fetched", drawn, foreign)
	}

	// On a phone, no text is small, off the screen, or on top of another.
	unreadable := browser.After[[]string](ctx, t, `(() => {
		const texts = [...document.querySelectorAll("text")].map(e => ({ text: e.textContent, box: e.getBoundingClientRect() })).filter(e => e.box.width);
		const meet = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
		return texts.filter(({ box }) => box.height < 11 || box.left < 0 || box.right > 360 || texts.some(other => meet(box, other.box))).map(e => e.text);
	})()`, chromedp.EmulateViewport(360, 740))
	if len(unreadable) > 0 {
		t.Errorf("at a width of 360, %q cannot be read", unreadable)
	}
}
