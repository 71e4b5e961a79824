package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/pairs"
	"github.com/reachlabel/reachlabel/internal/input/audit"
)

type listCall struct {
	from, to, fromFiles, toFiles, among []string
	count, pairs, keepGoing             bool
}

func listCommand() *cobra.Command {
	var c listCall
	cmd := &cobra.Command{
		Use:   "list ARCHIVE {--from V | --to V}...",
		Short: "List what some vertices reach, or what reaches them",
		Long: `Print, one a line, every other vertex that V reaches (--from) or that reaches V
(--to). With several V, print those that are so related to any. Under adjacency,
both give the neighbours.

Every label is read, so from a URL this downloads the whole archive. With --among,
only the vertices in that file are tested, and only their labels are fetched.`,
		Example: `  reachlabel list g.labels --from net/http
  reachlabel list g.labels --to unsafe --to syscall --count
  reachlabel list https://example.com/g.labels --to-file flawed.txt --among apps.txt --pairs`,
		Args:              cobra.MatchAll(takes(1, 1, "one archive"), c.check),
		ValidArgsFunction: completeArchive,
		RunE:              withArchive(c.run),
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&c.from, "from", nil, "list what this `vertex` reaches; repeat it for more")
	flags.StringArrayVar(&c.to, "to", nil, "list what reaches this `vertex`; repeat it for more")
	flags.StringArrayVar(&c.fromFiles, "from-file", nil, "as --from, for each vertex in this `file`; - is standard input")
	flags.StringArrayVar(&c.toFiles, "to-file", nil, "as --to, for each vertex in this `file`")
	flags.StringArrayVar(&c.among, "among", nil, "list only vertices that are in this `file`")
	flags.BoolVar(&c.pairs, "pairs", false, "print each related pair: the one that reaches, a tab, and the one that is reached")
	flags.BoolVar(&c.count, "count", false, "print only how many there are")
	flags.BoolVar(&c.keepGoing, "keep-going", false, "leave out unknown vertices, with a warning")
	return cmd
}

func (c *listCall) check(*cobra.Command, []string) error {
	if hasFrom, hasTo := len(c.from)+len(c.fromFiles) > 0, len(c.to)+len(c.toFiles) > 0; hasFrom == hasTo {
		return usageErrorf("list takes one of --from V and --to V; to test only some vertices, put them in a file for --among")
	}
	files := slices.Concat(c.fromFiles, c.toFiles, c.among)
	if first := slices.Index(files, "-"); first >= 0 && slices.Contains(files[first+1:], "-") {
		return usageErrorf("only one file can be standard input")
	}
	return nil
}

func (c *listCall) direction() archive.Direction { return len(c.to)+len(c.toFiles) > 0 }

func (c *listCall) run(ctx context.Context, cmd *cobra.Command, a *archive.Archive, _ []string) error {
	w, count := bufio.NewWriterSize(cmd.OutOrStdout(), 64<<10), 0
	show := func(m pairs.Match) error {
		count++
		switch {
		case c.count:
			return nil
		case !c.pairs:
			_, _ = w.WriteString(m.Found) // The writer keeps its first error.
		case c.direction() == archive.From:
			_, _ = w.Write(pairs.AppendRow(w.AvailableBuffer(), m.Given, m.Found))
		default:
			_, _ = w.Write(pairs.AppendRow(w.AvailableBuffer(), m.Found, m.Given))
		}
		return w.WriteByte('\n')
	}
	var unknown []string
	var onUnknown func(string)
	if c.keepGoing {
		onUnknown = func(name string) { unknown = append(unknown, name) }
	}
	err := c.find(ctx, cmd, a, onUnknown, show, &count)
	if err == nil && c.count {
		_, err = fmt.Fprintln(w, count)
	}
	if err == nil && unknown != nil {
		cmd.PrintErrf("%sleft out %d unknown, such as %q\n", audit.Prefix, len(unknown), unknown[0])
	}
	return cmp.Or(err, w.Flush())
}

// find shows each match, or only sets the count if that is quicker.
func (c *listCall) find(ctx context.Context, cmd *cobra.Command, a *archive.Archive, unknown func(string), show func(pairs.Match) error, count *int) error {
	listed, err := readNames(ctx, cmd, a, slices.Concat(c.fromFiles, c.toFiles))
	if err != nil {
		return err
	}
	given, err := pairs.Fetch(ctx, a, slices.Concat(c.from, c.to, listed), unknown)
	if err != nil {
		return err
	}
	q := pairs.Question{Relation: a.Info().Relation, Given: given, Direction: c.direction(), Every: c.pairs}
	if len(c.among) > 0 {
		names, err := readNames(ctx, cmd, a, c.among)
		if err != nil {
			return err
		}
		return q.Answer(ctx, func(visit func(string, []byte) error) error { return pairs.EachOf(ctx, a, names, unknown, visit) }, show)
	}
	if len(given) != 1 {
		return q.Answer(ctx, func(visit func(string, []byte) error) error { return a.Each(ctx, visit) }, show)
	}
	// For one vertex, the archive decodes only the names that it lists.
	v, err := a.Lookup(ctx, given[0].Name)
	if err == nil && c.count {
		*count, err = a.Count(ctx, v, c.direction())
	} else if err == nil {
		err = a.List(ctx, v, c.direction(), func(name string) error { return show(pairs.Match{Given: given[0].Name, Found: name}) })
	}
	return err
}
