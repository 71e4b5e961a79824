package step

import "runtime/debug"

// Both runs two functions at once. It is for stages that have only one task, where a worker's other
// cores would be idle. If either function panics, Both panics.
func Both(first, second func()) {
	panicked := make(chan any)
	go func() {
		defer func() { panicked <- recover() }()
		debug.SetPanicOnFault(true)
		second()
	}()
	// Wait even if first panics, since second may use memory that is unmapped when the task ends.
	defer func() {
		if p := <-panicked; p != nil {
			panic(p)
		}
	}()
	first()
}
