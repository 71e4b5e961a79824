package bulk

import (
	"context"
	"errors"

	"github.com/reachlabel/reachlabel/task"
)

// Blocks is what tasks and plans have in common: a job's blocks, and the space to read them into.
type Blocks interface {
	task.Reader
	Reader
	Space
}

// Inputs is all that a task needs of its worker.
type Inputs interface {
	task.Inputs
	Blocks
	// Send counts a write of some bytes that does not go through the job's store.
	Send(size int64, write func() error) error
}

// A Runner is all that a plan needs of its coordinator.
type Runner interface {
	task.Runner
	Blocks
}

// InputsOf returns the inputs of package worker as they are. A program may also have its own
// task.Inputs, to which this adds the missing methods. A task gives the same labels with either.
func InputsOf(in task.Inputs) Inputs {
	if whole, ok := in.(Inputs); ok {
		return whole
	}
	return plainInputs{Inputs: in, bySection: bySection{in}}
}

// RunnerOf is InputsOf for a plan.
func RunnerOf(r task.Runner) Runner {
	if whole, ok := r.(Runner); ok {
		return whole
	}
	return plainRunner{Runner: r, bySection: bySection{r}}
}

type plainInputs struct {
	task.Inputs
	bySection
	Heap
}

func (plainInputs) Send(_ int64, write func() error) error { return write() }

type plainRunner struct {
	task.Runner
	bySection
	Heap
}

// bySection is a Reader that reads one section at a time. Its places have no checksums.
type bySection struct{ reader task.Reader }

func (s bySection) Places(ctx context.Context, block string, lo, hi int) (places []Place, err error) {
	var offset uint64
	for index := lo; index < hi; index++ {
		section, err := s.reader.Section(ctx, block, index)
		if err != nil {
			return nil, err
		}
		places = append(places, Place{Offset: offset, Size: uint64(len(section))})
		offset += uint64(len(section)+Alignment-1) / Alignment * Alignment
	}
	return places, nil
}

func (s bySection) Fetch(ctx context.Context, block string, lo int, places []Place, buffer []byte) ([][]byte, error) {
	sections := make([][]byte, len(places))
	for i, p := range places {
		section, err := s.reader.Section(ctx, block, lo+i)
		if err != nil {
			return nil, err
		}
		at := p.Offset - places[0].Offset
		sections[i] = buffer[at : at+p.Size : at+p.Size]
		copy(sections[i], section)
	}
	return sections, nil
}

func (bySection) ReadAt(context.Context, string, []byte, int64) error {
	return errors.New("only package worker can run a task that reads raw files or writes the archive")
}
