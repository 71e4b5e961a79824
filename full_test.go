//go:build linux || darwin

package reachlabel

import (
	"context"
	"strings"
	"syscall"
	"testing"

	"github.com/reachlabel/reachlabel/task"
)

// A limit on file size fails a write part-way, as a full disk does, and needs
// no privilege.
func TestFullDiskLeavesTheOutput(t *testing.T) {
	var old syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_FSIZE, &old); err != nil {
		t.Fatal(err)
	}
	if err := syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 4 << 20, Max: old.Max}); err != nil {
		t.Fatal(err)
	}
	defer func() {
		if err := syscall.Setrlimit(syscall.RLIMIT_FSIZE, &old); err != nil {
			t.Fatal(err)
		}
	}()
	bigBlock := copies(1, 5<<20)
	bigBlock.load = copies(1, 1).load
	bigBlock.execute = func(context.Context, task.Inputs, task.Task) ([][]byte, error) {
		return [][]byte{make([]byte, 5<<20)}, nil
	}
	for where, p := range map[string]pipeline{"input/x": copies(1, 5<<20), "copy/0": bigBlock, "cannot write": copies(3, 2<<20)} {
		message := failsCleanly(t.Context(), t, p).Error()
		if !strings.Contains(message, where) || !strings.Contains(message, syscall.EFBIG.Error()) {
			t.Errorf("%s: %s", where, message)
		}
	}
}
