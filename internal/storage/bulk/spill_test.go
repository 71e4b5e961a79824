package bulk

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
)

func TestSpaceGoesToDiskPastItsAllowance(t *testing.T) {
	s := &Spilling{Dir: t.TempDir(), Allowance: 1 << 20}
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
	s.Release()
	if left, _ := os.ReadDir(s.Dir); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}

func TestSpaceWithNoDiskFailsTheTask(t *testing.T) {
	defer func() {
		if _, ok := recover().(Failure); !ok {
			t.Error("there was no failure")
		}
	}()
	(&Spilling{Dir: filepath.Join(t.TempDir(), "absent")}).Allocate(1 << 20)
}
