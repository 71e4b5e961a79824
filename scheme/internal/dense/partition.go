package dense

import (
	"cmp"
	"context"
	"math/bits"
	"slices"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// The sections of the partition block.
const (
	verdictSection = iota
	partSection
	// tourSection has the order of the vertices if the tour won, and is otherwise empty.
	tourSection
	hubSection
	hubRowSection
)

// A verdict is the outcome of the search.
type verdict struct {
	Hubs int
	// Toured is set if the tour won. There is then a single bitmap, in the tour's order.
	Toured        bool
	Red           []uint64
	Longest, Mean int64
	// The longest label that each scheme would give, or 0 if it was not tried.
	Regular, Cover int64
}

type partitionArgs struct {
	Shape
	Format format
	// Regular tries a design with no hubs. If Cover is not 0, designs with MinHubs to Cover hubs are
	// tried.
	Regular        bool
	MinHubs, Cover int
	Epsilon        int64
}

// heap estimates the task's memory: a few views of the sample, each element's probes, and the hubs'
// rows.
func (a partitionArgs) heap() int64 {
	n, sample := int64(a.N), int64(min(a.N, maxSample))
	return 2*sample*sample + n*(8*probeWords+64) + n*int64(a.Cover)/2 + a.stripBytes()
}

var partitionTask = step.Func[partitionArgs]{Kind: "partition", Run: findPartition}

// A finder holds the data that the searches share, whatever their number of hubs.
type finder struct {
	partitionArgs
	kernel   *kernel.Kernel
	sketches bitmat.Matrix
	sample   []uint32
	// hubColumns is hubs, restricted to the sample's columns.
	hubs, hubColumns hubSet
	hubRows          bitmat.Matrix
	levels           []uint32
}

func findPartition(ctx context.Context, in bulk.Inputs, args partitionArgs) (_ [][]byte, err error) {
	f := finder{partitionArgs: args, sample: args.sample()}
	if f.kernel, err = kernel.Select(); err != nil {
		return nil, err
	}
	if f.sketches, err = args.readSketches(ctx, in); err != nil {
		return nil, err
	}
	start := tidy(make([]uint8, len(f.sample)))
	if args.Poset != "" {
		p, err := poset.Open(ctx, in, args.Poset)
		if err != nil {
			return nil, err
		}
		f.levels = p.Levels
		start = f.layers()
	}

	s := f.search(0)
	best := s.refine(ctx, start)
	var v verdict
	var order []uint32
	if args.Regular {
		v.Regular = best.design.Longest
		if tour, longest := f.tour(ctx, v.Regular); tour != nil {
			order, v.Regular = tour, longest
		}
	}
	if args.Cover > 0 && (!args.Regular || f.hubsMayPay(s, start)) {
		if err := f.chooseHubs(ctx, in); err != nil {
			return nil, err
		}
		covering, st := f.cover(ctx, best, v.Regular)
		v.Cover = st.design.Longest
		if !args.Regular || v.Cover < v.Regular {
			s, best, order = covering, st, nil
		}
	}

	all := tidy(make([]uint8, args.N))
	v.Toured = order != nil
	if v.Toured {
		v.Red, v.Longest, v.Mean = []uint64{1}, v.Regular, v.Regular
	} else {
		all = f.assign(s, best)
		v.Hubs, v.Longest, v.Mean = s.format.Hubs, best.design.Longest, best.design.Mean
		v.Red = append(s.irregular(best), ^uint64(0))[:all.parts]
	}
	return [][]byte{
		verdictSection: step.JSON(v), partSection: all.of, tourSection: step.Bytes(order),
		hubSection: step.Bytes(f.hubs.ids), hubRowSection: step.Bytes(f.hubRows.Bits),
	}, ctx.Err()
}

// viewOf returns the given rows, without the pairs that the first hubs cover.
func (f *finder) viewOf(rows []uint32, hubs int) view {
	ones := bitmat.New(len(rows), len(f.sample))
	for i, x := range rows {
		copy(ones.Row(i), f.sketches.Row(int(x)))
	}
	prefix := f.hubs
	prefix.ids = prefix.ids[:hubs]
	return newView(f.kernel, ones, rows, f.sample, prefix, f.hubColumns)
}

func (f *finder) search(hubs int) *search {
	s := &search{
		view: f.viewOf(f.sample, hubs), format: f.Format, size: len(f.sample),
		epsilon: cmp.Or(f.Epsilon, defaultEpsilon), exact: f.Epsilon != 0,
	}
	s.format.Hubs = hubs
	return s
}

const maxLayers = 32

// layers returns a partition by the levels of the poset. A tall poset has several levels in each
// part.
func (f *finder) layers() partition {
	height := int(slices.Max(f.levels)) + 1
	of := make([]uint8, len(f.sample))
	for i, x := range f.sample {
		of[i] = uint8(int(f.levels[x]) * min(height, maxLayers) / height)
	}
	return tidy(of)
}

// hubsMayPay reports whether hubs could shorten the labels. They cannot if nearly all the entropy
// is in pairs of adjacent levels, since no hub lies between those.
func (f *finder) hubsMayPay(s *search, layers partition) bool {
	if slices.Max(f.levels) >= maxLayers {
		return true
	}
	level := make([]uint32, layers.parts)
	for i, x := range f.sample {
		level[layers.of[i]] = f.levels[x]
	}
	var all, distant int64
	for i, row := range s.degrees(layers).pairCounts(layers.of).Pairs {
		for j, t := range row {
			all += t.entropy()
			if level[i] > level[j]+1 {
				distant += 2 * t.entropy()
			}
		}
	}
	return 50*distant > all
}

// classes returns the paper's three classes as a partition. V⁺ has the elements with few above
// them, V⁻ has those with few below, and the rest are popular.
func (f *finder) classes() partition {
	of := make([]uint8, len(f.sample))
	below, above := bitmat.NewSet(len(of)), bitmat.NewSet(len(of))
	for i, x := range f.sample {
		split(below, above, f.sketches.Row(int(x)), i)
		if above.Count()*popularShare < len(of) {
			of[i] = 1
		} else if below.Count()*popularShare < len(of) {
			of[i] = 2
		}
	}
	return tidy(of)
}

// cover chooses s, the number of hubs. For each candidate, it prices two partitions: the paper's
// classes, and the best one found without hubs. It then refines the best, unless that is no shorter
// than rival. rival is the longest label without hubs, or 0 if that was not tried.
func (f *finder) cover(ctx context.Context, plain *state, rival int64) (s *search, best *state) {
	classes := f.classes()
	for hubs := f.MinHubs; ; hubs = min(1<<bits.Len(uint(hubs)), f.Cover) {
		candidate := f.search(hubs)
		for _, p := range []partition{classes, plain.partition} {
			if st := candidate.evaluate(p); st.betterThan(best) {
				s, best = candidate, st
			}
		}
		if hubs == f.Cover || int64(2*hubs) >= best.design.Longest {
			break
		}
	}
	if rival != 0 && best.design.Longest >= rival {
		return s, best
	}
	for _, p := range []partition{classes, plain.partition} {
		if st := s.refine(ctx, p); st.betterThan(best) || s.exact {
			best = st
		}
	}
	return s, best
}

// assign extends the sample's partition to every vertex. The vertices that fit no part form the
// paper's exceptional part V₀, whose pairs can be stored as bitmaps.
func (f *finder) assign(s *search, st *state) partition {
	if len(f.sample) == f.N {
		return st.partition
	}
	all := partition{make([]uint8, 0, f.N), st.parts}
	exceptions, typical, sizes := make([]int64, f.N), make([]int64, st.parts), make([]int64, st.parts)
	for rows := range slices.Chunk(upTo(f.N), maxSample) {
		d := f.viewOf(rows, s.format.Hubs).degrees(st.partition)
		for row, i := range cheapest(d, st.pairCounts) {
			x := rows[row]
			if place, sampled := slices.BinarySearch(f.sample, x); sampled {
				i = st.of[place]
			}
			all.of, exceptions[x] = append(all.of, i), st.exceptionsOf(d, row, int(i))
			typical[i] += exceptions[x]
			sizes[i]++
		}
	}
	// The vertex with the fewest exceptions in each part never moves, so no part becomes empty.
	for x, i := range all.of {
		if exceptions[x] > 4*typical[i]/sizes[i]+maxSample/32 {
			all.of[x], all.parts = uint8(st.parts), st.parts+1
		}
	}
	return all
}

// exceptionsOf counts the sampled exceptions that a row would have in part i.
func (st *state) exceptionsOf(d degrees, row, i int) (count int64) {
	for j := range st.parts {
		if st.design.Black[i]>>j&1 != 0 {
			count += int64(d.zeros[j][row])
		} else if !st.design.isBitmap(i, j) {
			count += int64(d.ones[j][row])
		}
	}
	return count
}
