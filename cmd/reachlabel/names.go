package main

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/pairs"
	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/formats"
	"github.com/reachlabel/reachlabel/internal/input/source"
)

func checkOneStandardInput(files []string) error {
	if first := slices.Index(files, "-"); first >= 0 && slices.Contains(files[first+1:], "-") {
		return usageErrorf("only one file can be standard input")
	}
	return nil
}

// readNames reads some lists of an archive's vertices.
func readNames(ctx context.Context, cmd *cobra.Command, a *archive.Archive, inputs []string) (names []string, err error) {
	for _, input := range inputs {
		src, err := source.Open(ctx, input)
		if err != nil {
			return nil, err
		}
		more, err := formats.ReadNames(src, pairs.IsVertex(ctx, a), func(doubt error) { cmd.PrintErrln(audit.Prefix + doubt.Error()) })
		_ = src.Close() // It was only read.
		if err != nil {
			return nil, err
		}
		names = append(names, more...)
	}
	return names, nil
}

// unknownNames gathers the names that --keep-going leaves out.
type unknownNames struct {
	keepGoing bool
	names     []string
}

func (u *unknownNames) addFlag(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&u.keepGoing, "keep-going", false, "leave out unknown vertices, with a warning")
}

// handler returns nil if an unknown name is an error.
func (u *unknownNames) handler() func(name string) {
	if !u.keepGoing {
		return nil
	}
	return func(name string) { u.names = append(u.names, name) }
}

func (u *unknownNames) warn(cmd *cobra.Command) {
	if len(u.names) > 0 {
		cmd.PrintErrf("%sunknown names are left out: %d, such as %q\n", audit.Prefix, len(u.names), u.names[0])
	}
}

// numbersOf returns the named vertices in order, each once. The result is not nil.
func (u *unknownNames) numbersOf(ctx context.Context, a *archive.Archive, names []string) ([]int, error) {
	numbers := []int{}
	// From a URL, EachOf fetches the names' pages together.
	err := pairs.EachOf(ctx, a, names, u.handler(), func(name string, _ []byte) error {
		v, err := a.Lookup(ctx, name)
		numbers = append(numbers, v)
		return err
	})
	return numbers, err
}
