// Package browser drives Chromium for tests. It can reach nothing but loopback.
package browser

import (
	"context"
	"os/exec"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

// Start skips the test if there is no Chromium.
func Start(t *testing.T) context.Context {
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

// After takes some steps, and then waits for a script to give something.
func After[T any](ctx context.Context, t *testing.T, script string, steps ...chromedp.Action[chromedp.Void]) T {
	t.Helper()
	stepErr := chromedp.Do(ctx, steps...)
	value, err := chromedp.Run(ctx, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
	if stepErr != nil || err != nil {
		t.Fatal(stepErr, err)
	}
	return value
}

// Answered is a script that waits for a page's element "answer" to have one.
const Answered = `new Promise(function look(give) {
	const text = document.getElementById("answer").textContent;
	text === "…" ? setTimeout(look, 5, give) : give(text);
})`
