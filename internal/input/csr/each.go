package csr

import (
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// Each calls a function on 0 to n-1, spread over the processors. Every goroutine gets its function
// from newWorker, so that it can own scratch space. If a function panics, Each panics too. It first
// waits for the others, since they may use memory that is unmapped when a task ends.
func Each(n int, newWorker func() func(i int)) {
	var next atomic.Int64
	var group sync.WaitGroup
	panics := make(chan any, n)
	for range min(n, runtime.GOMAXPROCS(0)) {
		group.Go(func() {
			defer func() {
				if p := recover(); p != nil {
					panics <- p
				}
			}()
			debug.SetPanicOnFault(true)
			work := newWorker()
			for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
				work(i)
			}
		})
	}
	group.Wait()
	if len(panics) > 0 {
		panic(<-panics)
	}
}
