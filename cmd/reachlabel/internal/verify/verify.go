// Package verify checks an archive's bytes, and compares it with its graph.
package verify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/progress"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/check/oracle"
	"github.com/reachlabel/reachlabel/internal/format/detail"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/label"
)

// Options name the graph, if there is one, and the pairs to compare.
type Options struct {
	Inputs  []string
	Reading graph.Options
	Samples int
	Seed    uint64
	// WorkDir holds the edges of a large graph; "" means the system's temporary directory.
	WorkDir string
}

// Archive returns one line on what it found to be right.
func Archive(ctx context.Context, a *archive.Archive, o Options, display *progress.Display) (report string, err error) {
	info := a.Info()
	display.Update("checksums", 0, 0)
	if err := a.Verify(ctx); err != nil {
		return "", err
	}
	report = fmt.Sprintf("%d bytes match their checksums", info.ArchiveBytes)
	if len(o.Inputs) == 0 {
		return report, nil
	}
	raw, err := a.Detail(ctx)
	if d, _ := detail.Parse(raw); err == nil && d.SubsetOf > 0 {
		err = errors.New("this archive holds only some of its graph's vertices: compare the full archive with the graph instead")
	}
	if err != nil {
		return "", err
	}
	sample, answers, err := askSample(ctx, a, o, display)
	if err != nil {
		return "", err
	}
	related := 0
	for i, p := range sample {
		got := answers[i]
		if got != p.Want {
			u, errU := a.Name(ctx, p.U)
			v, errV := a.Name(ctx, p.V)
			return "", cmp.Or(errU, errV, mismatchf("for %q and %q it answers %s, and a search answers %s", u, v, got, p.Want))
		}
		if got != label.False && got != label.Incomparable {
			related++
		}
	}
	if info.EdgeBytes > 0 {
		report += fmt.Sprintf("; all %d edges are the graph's", info.Edges)
	}
	return fmt.Sprintf("%s; %d sampled pairs (%d related, %d not) match the graph", report, len(sample), related, len(sample)-related), nil
}

// askSample compares the names and the number of edges. It then draws pairs from the
// graph, and returns the archive's answers to them.
func askSample(ctx context.Context, a *archive.Archive, o Options, display *progress.Display) (sample []oracle.Pair, answers []label.Answer, err error) {
	space := &bulk.Spilling{Scratch: bulk.Scratch{Dir: o.WorkDir}, Allowance: heapForEdges}
	defer space.Release()
	defer catchFullDisk(&err)
	sides, err := readGraph(ctx, a, o, space, display)
	if err != nil {
		return nil, nil, err
	}
	if sample, err = draw(ctx, a, sides, o, display); err != nil {
		return nil, nil, err
	}
	answers, err = askByScan(ctx, a, sample)
	return sample, answers, err
}

func mismatchf(format string, args ...any) error {
	return fmt.Errorf("the archive does not match the graph: "+format, args...)
}

// draw returns a sample of pairs, having compared the number of edges, and the edges if the archive has them.
func draw(ctx context.Context, a *archive.Archive, sides [2]oracle.Rows, o Options, display *progress.Display) ([]oracle.Pair, error) {
	info, edges := a.Info(), sides[0].Edges
	if info.Relation == label.Adjacency {
		edges -= mutualEdges(sides) / 2
	}
	if info.Edges != edges {
		return nil, mismatchf("it has %d edges, and the graph has %d", info.Edges, edges)
	}
	if info.EdgeBytes > 0 {
		if err := compareEdges(ctx, a, sides, display); err != nil {
			return nil, err
		}
	}
	display.Update("search", 0, 0)
	return oracle.SampleRows(ctx, sides, info.Relation, o.Samples, o.Seed)
}

// compareEdges compares each vertex's successors. Archive.Verify has shown that the predecessors agree with those.
func compareEdges(ctx context.Context, a *archive.Archive, sides [2]oracle.Rows, display *progress.Display) error {
	const batchSize = 1 << 16
	want := sides[0]
	if a.Info().Relation == label.Adjacency {
		want = oracle.BothWays(sides)
	}
	compare := func(v int, got []int) error {
		if slices.EqualFunc(got, want.Of(v), func(x int, y uint32) bool { return x == int(y) }) {
			return nil
		}
		name, err := a.Name(ctx, v)
		return cmp.Or(err, mismatchf("it has other edges from %q", name))
	}
	var batch []int
	for v, n := 0, sides[0].N; v < n; v++ {
		batch = append(batch, v)
		if len(batch) < batchSize && v+1 < n {
			continue
		}
		display.Update("edges", int64(v), int64(n))
		if err := a.Neighbours(ctx, batch, archive.From, compare); err != nil {
			return err
		}
		batch = batch[:0]
	}
	return nil
}

// mutualEdges counts the edges whose reverse is an edge too.
func mutualEdges(sides [2]oracle.Rows) (count int64) {
	for u := range sides[0].N {
		in := sides[1].Of(u)
		for _, v := range sides[0].Of(u) {
			for len(in) > 0 && in[0] < v {
				in = in[1:]
			}
			if len(in) > 0 && in[0] == v {
				count++
			}
		}
	}
	return count
}

// askByScan answers a sample in one pass over the archive, and keeps only its labels.
func askByScan(ctx context.Context, a *archive.Archive, sample []oracle.Pair) ([]label.Answer, error) {
	wanted, labels := bitmat.NewSet(a.Info().Vertices), map[int][]byte{}
	for _, p := range sample {
		wanted.Add(p.U)
		wanted.Add(p.V)
	}
	v := 0
	err := a.Each(ctx, func(_ string, l []byte) error {
		if wanted.Has(v) {
			labels[v] = slices.Clone(l)
		}
		v++
		return nil
	})
	answers := make([]label.Answer, len(sample))
	for i := 0; i < len(sample) && err == nil; i++ {
		answers[i], err = label.Decode(a.Info().Relation, labels[sample[i].U], labels[sample[i].V])
	}
	return answers, err
}
