package reachlabel

import (
	"errors"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/scheme"
)

var (
	// ErrOptions reports options that are invalid whatever the graph or the cluster.
	ErrOptions = errors.New("invalid options")
	// ErrSuperseded ends a job that would replace the archive of a newer one.
	ErrSuperseded = errors.New("a newer archive is there; to replace it, run the same command again")
	// ErrCancelled reports a job that someone cancelled while it ran.
	ErrCancelled = coordinator.ErrCancelled
)

// An InputError reports a fault in one input, such as a bad line in a file. Its fields are:
//
//	Name string // the input
//	Line int64  // from 1, or 0 if the fault is on no line
//	Err  error  // the cause
type InputError = blame.InputError

// A CycleError reports a cycle in a graph that was encoded as an order. Its field is:
//
//	Cycle []string // each has an edge to the next, and the last to the first
type CycleError = scheme.CycleError

// An optionsError matches ErrOptions, but has a message of its own.
type optionsError struct{ error }

func (optionsError) Is(target error) bool { return target == ErrOptions }
