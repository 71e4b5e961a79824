package bulk

import (
	"bytes"
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

func TestSpaceGoesToDiskPastItsAllowance(t *testing.T) {
	s := &Spilling{Scratch: Scratch{Dir: t.TempDir()}, Allowance: 1 << 20}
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
	(&Spilling{Scratch: Scratch{Dir: filepath.Join(t.TempDir(), "absent")}}).Allocate(1 << 20)
}

// Kubernetes counts against a volume's limit only the files that it can list.
func TestNamedScratchCanBeCountedAndIsSweptAway(t *testing.T) {
	for named, want := range map[bool]int{true: 1, false: 0} {
		s := &Spilling{Scratch: Scratch{Dir: t.TempDir(), Named: named}}
		files := func() int {
			found, _ := filepath.Glob(filepath.Join(s.Dir, "*"))
			return len(found)
		}
		s.Allocate(1 << 20)
		if files() != want && runtime.GOOS != "windows" {
			t.Errorf("named %v: %d files are listed", named, files())
		}
		if s.Release(); files() > 0 {
			t.Errorf("named %v: a file is left", named)
		}
		left, _, err := s.Create()
		if err != nil || left.Close() != nil {
			t.Fatal(err)
		}
		if s.Sweep(); files() > 0 {
			t.Errorf("named %v: a killed process's file is left", named)
		}
	}
}
