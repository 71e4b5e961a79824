package reachlabel

import (
	"errors"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/scheme"
)

var (
	// ErrOptions reports options that suit no graph and no cluster.
	ErrOptions = errors.New("invalid options")
	// ErrSuperseded ends a job that would replace the archive of a newer one.
	ErrSuperseded = errors.New("a newer archive is there; to replace it, run the same command again")
	// ErrCancelled reports a job that someone cancelled while it ran.
	ErrCancelled = coordinator.ErrCancelled
)

// An InputError is a fault of one input. Its fields are:
//
//	Name string // the input
//	Line int64  // from 1, or 0 if the fault is on no line
//	Err  error  // the cause
type InputError = blame.InputError

// A CycleError refuses a graph that was to be an order. Its field is:
//
//	Cycle []string // each has an edge to the next, and the last to the first
type CycleError = scheme.CycleError

// optionsError is ErrOptions in its own words.
type optionsError struct{ error }

func (optionsError) Is(target error) bool { return target == ErrOptions }
