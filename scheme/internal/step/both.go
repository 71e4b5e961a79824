package step

import "runtime/debug"

// Both runs two halves of a task at once. It is for the stages that are one task,
// during which a worker's other cores idle. A panic in either is the caller's.
func Both(first, second func()) {
	panicked := make(chan any)
	go func() {
		defer func() { panicked <- recover() }()
		debug.SetPanicOnFault(true)
		second()
	}()
	// The wait is deferred, since second may use memory that goes when the task does.
	defer func() {
		if p := <-panicked; p != nil {
			panic(p)
		}
	}()
	first()
}
