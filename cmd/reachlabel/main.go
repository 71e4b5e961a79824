// Command reachlabel gives each vertex of a graph a short label, and answers
// reachability questions from two labels alone.
package main

import (
	"context"
	"os"
	"os/signal"
	"runtime"
	"syscall"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks for a clean stop; a second one ends the process.
	context.AfterFunc(ctx, stop)
	// The collector paces itself by the live heap, which in a scan is tiny. This
	// is never touched, so it takes no memory, and it spares hundreds of cycles.
	ballast := make([]byte, 16<<20)
	status := execute(ctx, rootCommand())
	runtime.KeepAlive(ballast)
	os.Exit(status)
}
