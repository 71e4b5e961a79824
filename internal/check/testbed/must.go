package testbed

import (
	"os"
	"os/exec"
	"testing"
)

// Must returns the result of a call that a test needs, and panics if it failed.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// NoError fails a test that meets an error. Any goroutine may call it.
func NoError(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Error(err)
	}
}

// Size picks between a test's quick form and its long one, which runs when
// REACHLABEL_LONG_TESTS is set.
func Size(quick, long int) int {
	if os.Getenv("REACHLABEL_LONG_TESTS") != "" {
		return long
	}
	return quick
}

// Long skips a test unless REACHLABEL_LONG_TESTS is set.
func Long(t testing.TB) {
	t.Helper()
	if Size(0, 1) == 0 {
		t.Skip("REACHLABEL_LONG_TESTS is not set")
	}
}

// Need skips a test unless some programs are installed.
func Need(t testing.TB, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			t.Skipf("%s is not installed", program)
		}
	}
}
