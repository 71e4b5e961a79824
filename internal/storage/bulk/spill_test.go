package worker

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
)

func TestSpaceGoesToDiskPastItsAllowance(t *testing.T) {
	s := &space{dir: t.TempDir(), allowance: 1 << 20}
	onHeap, onDisk := s.Allocate(1<<20), s.Allocate(1<<20)
	if len(s.spilled) != 1 || s.spilled[&onDisk[0]].data == nil || !bytes.Equal(onHeap, onDisk) {
		t.Fatalf("%d of two arrays are on disk", len(s.spilled))
	}
	onDisk[len(onDisk)-1] = 1
	s.Free(onHeap)
	s.Allocate(1 << 20)
	if len(s.spilled) != 1 {
		t.Error("freed heap was not used again")
	}
	s.release()
	if left, _ := os.ReadDir(s.dir); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}

func TestSpaceWithNoDiskFailsTheTask(t *testing.T) {
	defer func() {
		if _, ok := recover().(bulk.Failure); !ok {
			t.Error("there was no failure")
		}
	}()
	(&space{dir: filepath.Join(t.TempDir(), "absent")}).Allocate(1 << 20)
}
