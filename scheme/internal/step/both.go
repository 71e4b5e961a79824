package step

import "github.com/reachlabel/reachlabel/internal/input/csr"

// Both runs two functions at once. It is for stages that have only one task, where a worker's other
// cores would be idle. If either function panics, Both panics once the other has returned.
func Both(first, second func()) {
	both := []func(){first, second}
	csr.Each(len(both), func() func(int) {
		return func(i int) { both[i]() }
	})
}
