package main

import (
	"context"
	"encoding/json"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/scheme"
	"github.com/reachlabel/reachlabel/task"
	"github.com/reachlabel/reachlabel/worker"
)

// Release 1 allowed these.
func init() {
	var o graph.Options
	o.Format, o.Header = "csv", "yes"
	o.Options.Options.Source = "to"
	_ = worker.Config{Execute: scheme.Execute}
	_ = coordinator.Archive(scheme.Result{})
}

// These need types that it kept internal.
var (
	_ = graph.Options{Format: "csv"}
	_ = coordinator.Config{Plan: func(ctx context.Context, r task.Runner, _ json.RawMessage) (coordinator.Archive, error) {
		result, err := scheme.Plan(ctx, r, scheme.Spec{})
		return coordinator.Archive(result), err
	}}
)
