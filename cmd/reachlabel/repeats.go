package main

import (
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/reachlabel/reachlabel/internal/input/audit"
)

var (
	// gathering flags take any number of values, though their type does not say so.
	gathering = []string{"where"}
	// inputFlags name data, of which none may be lost.
	inputFlags = []string{"pairs", "vertices", "timeline"}
)

// watchRepeats speaks up when a flag of one value is given another, in any command.
// The last of a setting still counts, since scripts override one that way.
func watchRepeats(cmd *cobra.Command) {
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if _, isList := f.Value.(pflag.SliceValue); !isList && !slices.Contains(gathering, f.Name) {
			f.Value = &single{Value: f.Value, cmd: cmd, flag: f}
			if f.DefValue == "0s" {
				f.DefValue = "" // The help would no longer know it for no default.
			}
		}
	})
	for _, child := range cmd.Commands() {
		watchRepeats(child)
	}
}

type single struct {
	pflag.Value
	cmd  *cobra.Command
	flag *pflag.Flag
	last string
}

// Set never repeats a value, which may be a secret.
func (s *single) Set(text string) error {
	switch {
	case !s.flag.Changed || text == s.last:
	case slices.Contains(inputFlags, s.flag.Name) && s.Type() != "bool":
		return usageErrorf("it takes one file: join them, or run the command for each")
	default:
		s.cmd.PrintErrf("%s--%s is given more than once, and only the last counts\n", audit.Prefix, s.flag.Name)
	}
	s.last = text
	return s.Value.Set(text)
}
