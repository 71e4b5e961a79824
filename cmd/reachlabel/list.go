package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/pairs"
	"github.com/reachlabel/reachlabel/internal/search"
	"github.com/reachlabel/reachlabel/internal/storage/remote"
	"github.com/reachlabel/reachlabel/label"
)

type listCall struct {
	from, to, fromFiles, toFiles, among []string
	count, pairs, paths                 bool
	// depth counts only if hasDepth is set.
	depth           int
	hasDepth, isURL bool
	unknown         unknownNames

	out    *bufio.Writer
	listed int
}

func listCommand() *cobra.Command {
	var c listCall
	cmd := &cobra.Command{
		Use:   "list ARCHIVE {--from V | --to V}...",
		Short: "List what some vertices reach, or what reaches them",
		Long: `Print every other vertex that V reaches (--from) or that reaches V (--to), one a
line. With several V, print the union of their lists. In an archive of adjacency,
both flags print the neighbours.

If the archive was made with --with-edges, a short list reads only a small part of
it, and --depth and --paths work. Otherwise every label is read, which from a URL
downloads the whole archive. With --among, only the vertices in that file are tested.`,
		Example: `  reachlabel list g.labels --from net/http --depth 1
  reachlabel list g.labels --to unsafe --to syscall --count
  reachlabel list https://example.com/g.labels --to-file flawed.txt --among apps.txt --pairs --paths`,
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
	flags.IntVar(&c.depth, "depth", 0, "list only vertices that are at most `N` edges away (default: any number)")
	flags.BoolVar(&c.pairs, "pairs", false, "print each related pair: the one that reaches, a tab, and the one that is reached")
	flags.BoolVar(&c.paths, "paths", false, "as --pairs, with the vertices of a shortest path between the two")
	flags.BoolVar(&c.count, "count", false, "print only how many there are")
	c.unknown.addFlag(cmd)
	return cmd
}

func (c *listCall) check(cmd *cobra.Command, args []string) error {
	if hasFrom, hasTo := len(c.from)+len(c.fromFiles) > 0, len(c.to)+len(c.toFiles) > 0; hasFrom == hasTo {
		return usageErrorf("list takes one of --from V and --to V; to test only some vertices, put them in a file for --among")
	}
	if err := checkOneStandardInput(slices.Concat(c.fromFiles, c.toFiles, c.among)); err != nil {
		return err
	}
	if c.depth < 0 {
		return usageErrorf("--depth cannot be negative")
	}
	c.pairs = c.pairs || c.paths
	c.hasDepth, c.isURL = cmd.Flags().Changed("depth"), remote.IsURL(args[0])
	return nil
}

func (c *listCall) direction() archive.Direction { return len(c.to)+len(c.toFiles) > 0 }

func (c *listCall) run(ctx context.Context, cmd *cobra.Command, a *archive.Archive, _ []string) error {
	if c.hasDepth || c.paths {
		if err := needEdges(ctx, a); err != nil {
			return err
		}
	}
	c.out = bufio.NewWriterSize(cmd.OutOrStdout(), 64<<10)
	err := c.find(ctx, cmd, a)
	if err == nil && c.count {
		_, err = fmt.Fprintln(c.out, c.listed)
	}
	if err == nil {
		c.unknown.warn(cmd)
	}
	return cmp.Or(err, c.out.Flush())
}

func (c *listCall) show(ctx context.Context, a *archive.Archive, m pairs.Match) (err error) {
	c.listed++
	if c.count {
		return nil
	}
	if !c.pairs {
		_, _ = c.out.WriteString(m.Found) // The writer keeps its first error.
		return c.out.WriteByte('\n')
	}
	row := []string{m.Given, m.Found}
	if c.direction() == archive.To {
		slices.Reverse(row)
	}
	if c.paths {
		if row, err = a.Path(ctx, row[0], row[1]); err != nil {
			return err
		}
	}
	_, err = c.out.Write(append(pairs.AppendRow(c.out.AvailableBuffer(), row...), '\n'))
	return err
}

// find shows each match by the cheapest way, or only counts them if that is quicker.
func (c *listCall) find(ctx context.Context, cmd *cobra.Command, a *archive.Archive) error {
	listed, err := readNames(ctx, cmd, a, slices.Concat(c.fromFiles, c.toFiles))
	if err != nil {
		return err
	}
	given, err := pairs.Fetch(ctx, a, slices.Concat(c.from, c.to, listed), c.unknown.handler())
	if err != nil {
		return err
	}
	among, err := readNames(ctx, cmd, a, c.among)
	if err != nil {
		return err
	}
	q := pairs.Question{Relation: a.Info().Relation, Given: given, Direction: c.direction(), Every: c.pairs}
	show := func(m pairs.Match) error { return c.show(ctx, a, m) }
	switch {
	case c.hasDepth:
		return c.search(ctx, a, q, among, show)
	case len(c.among) > 0:
		return q.Answer(ctx, func(visit func(string, []byte) error) error {
			return pairs.EachOf(ctx, a, among, c.unknown.handler(), visit)
		}, show)
	case len(given) == 1:
		return c.findForOne(ctx, a, given[0].Name, show)
	case a.Info().EdgeBytes > 0:
		if err := c.search(ctx, a, q, nil, show); !errors.Is(err, search.ErrTooWide) {
			return err
		}
	}
	return q.Answer(ctx, func(visit func(string, []byte) error) error { return a.Each(ctx, visit) }, show)
}

// findForOne leaves it to the archive, which decodes only the names that it lists.
func (c *listCall) findForOne(ctx context.Context, a *archive.Archive, given string, show func(pairs.Match) error) error {
	v, err := a.Lookup(ctx, given)
	if err != nil {
		return err
	}
	if c.count {
		c.listed, err = a.Count(ctx, v, c.direction())
		return err
	}
	return a.List(ctx, v, c.direction(), func(name string) error { return show(pairs.Match{Given: given, Found: name}) })
}

// search follows the edges. Without --depth the labels can answer too, so it may give up before it shows a match.
func (c *listCall) search(ctx context.Context, a *archive.Archive, q pairs.Question, amongNames []string, show func(pairs.Match) error) error {
	origins, err := pairs.Numbers(ctx, a, q.Given)
	if err != nil {
		return err
	}
	var among []int
	if len(c.among) > 0 {
		if among, err = c.unknown.numbersOf(ctx, a, amongNames); err != nil {
			return err
		}
	}
	s, info := search.Search{Origins: origins, Depth: c.depth, Every: q.Every}, a.Info()
	if c.hasDepth {
		return q.Search(ctx, a, s, among, show)
	}
	s.Depth = search.AnyDepth
	if info.Relation == label.Adjacency {
		s.Depth = 1
	}
	var fetched int64
	if c.isURL {
		fetched = info.ArchiveBytes - info.EdgeBytes
	}
	return q.Search(ctx, a, s.Limited(info.Vertices, fetched), among, show)
}
