package main

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/progress"
	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme"
	"github.com/reachlabel/reachlabel/task"
)

// jobFlags are what encode and submit share: a graph, and how to label it.
type jobFlags struct {
	inputs   []string
	relation string
	options  scheme.Options
	reading  readFlags
}

func (j *jobFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&j.relation, "relation", label.Reach.String(), "what the labels decide: reach, order or adjacency")
	flags.StringVar(&j.options.Scheme, "scheme", "auto", "how to label: auto, hubs, cover or regular")
	flags.IntVar(&j.options.Hubs, "hubs", 0, "size of the hub set S; hubs keeps at most 64 (default: by measured cost)")
	flags.Float64Var(&j.options.Epsilon, "epsilon", 0, "refine the partition until no pair of parts is this irregular (default: by measured cost)")
	flags.Float64Var(&j.options.Delta, "delta", 0, "pairs of parts within this density of 0 or 1 are white or black (default: by measured cost)")
	j.reading.add(cmd)
	completeWith(cmd, "relation", "reach", "order", "adjacency")
	completeWith(cmd, "scheme", "auto", "hubs", "cover", "regular")
}

func completeWith(cmd *cobra.Command, flag string, values ...string) {
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)))
}

func (j *jobFlags) check(inputs []string) (err error) {
	if j.inputs = inputs; len(inputs) == 0 {
		return usageErrorf("the graph needs an input: a file, a URL, or - for standard input")
	}
	if j.options.Relation, err = label.ParseRelation(j.relation); err == nil {
		err = j.options.Validate()
	}
	if err != nil {
		return usageError{err}
	}
	return scheme.CheckProcessor()
}

func (j *jobFlags) loader(display *progress.Display) func(context.Context) (jobs.Input, error) {
	return func(ctx context.Context) (jobs.Input, error) {
		g, err := j.reading.read(ctx, j.inputs, j.options.Relation, display)
		if err != nil {
			return jobs.Input{}, err
		}
		spec, blocks, err := scheme.Ingest(g, j.options)
		if err != nil {
			return jobs.Input{}, err
		}
		raw, err := json.Marshal(spec)
		return jobs.Input{PlanVersion: scheme.PlanVersion, Spec: raw, Blocks: blocks}, err
	}
}

func planJob(ctx context.Context, r task.Runner, raw json.RawMessage) (coordinator.Archive, error) {
	var spec scheme.Spec
	if err := json.Unmarshal(raw, &spec); err != nil {
		return coordinator.Archive{}, fmt.Errorf("the job's spec: %w", err)
	}
	result, err := scheme.Plan(ctx, r, spec)
	return coordinator.Archive(result), err
}
