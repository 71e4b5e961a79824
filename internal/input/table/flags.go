package table

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/record"
)

// This file turns the flags that name columns into their numbers, and numbers into flags.

// columnFlags would choose two columns, by name where that works.
func (g *guess) columnFlags(source, target int) string {
	return "--source-column " + blame.Argument(g.argument(source)) + " --target-column " + blame.Argument(g.argument(target))
}

// argument is what a flag would call a column.
func (g *guess) argument(column int) string {
	if name := g.nameOf(column); name != "" && name[0] != '-' {
		if found, err := g.columnCalled(name); err == nil && found == column {
			return name
		}
	}
	return strconv.Itoa(column + 1)
}

// numberFlags would choose two columns by number.
func numberFlags(source, target int) string {
	return fmt.Sprintf("--source-column %d --target-column %d", source+1, target+1)
}

func (g *guess) applyFlags() (err error) {
	// Naming one of two columns makes the other the other end.
	if g.flags.Source != "" {
		var source int
		source, err = g.columnCalled(g.flags.Source)
		if source == g.Target {
			g.Target = g.Source
		}
		g.Source = source
	}
	if g.flags.Target != "" && err == nil {
		var target int
		target, err = g.columnCalled(g.flags.Target)
		if target == g.Source && g.flags.Source == "" {
			g.Source = g.Target
		}
		g.Target = target
	}
	for _, name := range slices.Sorted(maps.Keys(g.flags.Where)) {
		i, bad := g.columnCalled(name)
		g.Filters, err = append(g.Filters, g.filter(i, g.flags.Where[name])), cmp.Or(err, bad)
	}
	if err == nil && g.Source == g.Target {
		err = errors.New("the source and the target are the same column")
	}
	return err
}

func (g *guess) filter(column int, values []string) Filter {
	f := Filter{Column: column}
	for _, value := range values {
		if g.Style == record.Triples {
			value = record.IRI(value)
		}
		f.Values = append(f.Values, decoded(value))
	}
	return f
}

// columnCalled finds the column that a flag names.
func (g *guess) columnCalled(want string) (int, error) {
	want = decoded(want)
	names, columns := g.withPartitions(g.Names)
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		is := func(name string) bool { return same(name, want) }
		if i := slices.IndexFunc(names, is); i >= 0 && slices.ContainsFunc(names[i+1:], is) {
			return 0, fmt.Errorf("two columns are called %q: give its number", want)
		} else if i >= 0 {
			return columns[i], nil
		}
	}
	if n, err := strconv.Atoi(want); err == nil && n >= 1 && (g.Names == nil || n <= len(g.Names)) {
		return n - 1, nil
	} else if g.Names == nil {
		return 0, fmt.Errorf("no header has a column %q: give its number, from 1", want)
	}
	return 0, fmt.Errorf("there is no column %q among %q", want, names)
}
