package main

import (
	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/progress"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme"
)

// jobFlags are what encode and submit share: a graph, and how to label it.
type jobFlags struct {
	inputs   []string
	relation string
	options  reachlabel.Options
}

func (j *jobFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&j.relation, "relation", label.Reach.String(), "the question that the labels answer: reach, order or adjacency")
	flags.StringVar(&j.options.Scheme, "scheme", "auto", "how to label: auto, hubs, intervals, cover or regular")
	flags.IntVar(&j.options.Hubs, "hubs", 0, "number of top hubs, of which the hubs scheme uses at most 64 (default: chosen by trial)")
	flags.Float64Var(&j.options.Epsilon, "epsilon", 0, "for regular and cover: refine the partition until no pair of parts is this irregular (default: chosen by trial)")
	flags.Float64Var(&j.options.Delta, "delta", 0, "for regular and cover: store a pair of parts as a list if its density is this close to 0 or 1 (default: chosen by trial)")
	flags.IntVar(&j.options.ArchiveFormat, "archive-format", 0, "the latest archive `format` to write, for the sake of older readers (default: the earliest that holds the shortest labels)")
	flags.BoolVar(&j.options.WithEdges, "with-edges", false, "keep the edges in the archive too, for path, count and a quick list (format 3)")
	flags.StringVar(&j.options.Effort, "effort", "normal", "normal, or high to take larger samples, which gives deep graphs shorter labels in up to three times as long")
	addReadFlags(cmd, &j.options.Reading)
	completeWith(cmd, "relation", "reach", "order", "adjacency")
	completeWith(cmd, "effort", "normal", "high")
	completeWith(cmd, "scheme", "auto", "hubs", "intervals", "cover", "regular")
}

func completeWith(cmd *cobra.Command, flag string, values ...string) {
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)))
}

func (j *jobFlags) check(inputs []string) error {
	j.inputs = inputs
	if len(inputs) == 0 {
		return usageErrorf("the graph needs an input: a file, a URL, or - for standard input")
	}
	return j.checkOptions()
}

func (j *jobFlags) checkOptions() (err error) {
	if j.options.Relation, err = label.ParseRelation(j.relation); err == nil {
		err = j.options.Validate()
	}
	if err != nil {
		return usageError{err}
	}
	return scheme.CheckProcessor()
}

func (j *jobFlags) input() reachlabel.Input { return reachlabel.Locations(j.inputs...) }

// shownOn returns options whose progress and notes go to a display.
func shownOn(display *progress.Display, o reachlabel.Options) reachlabel.Options {
	o.Progress, o.Note = display.Update, display.Note
	return o
}
