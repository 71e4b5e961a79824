package hubs

import (
	"testing"

	"github.com/reachlabel/reachlabel/scheme/internal/poset"
)

func summary(elements int, edges int64, height int) poset.Summary {
	return poset.Summary{Vertices: elements, Elements: elements, Edges: edges, Height: height}
}

var (
	timetable = summary(2_300_000, 5_000_000, 9800)
	citations = summary(2_000_000, 10_000_000, 80)
	objects   = summary(1_000_000, 20_000_000, 24_000)
	circuit   = summary(200_000, 430_000, 24_000)
)

func TestShapes(t *testing.T) {
	for name, c := range map[string]struct {
		poset poset.Summary
		want  shape
	}{
		"a timetable":      {timetable, shape{large: true, chained: true, tangled: true}},
		"citations":        {citations, shape{large: true, tangled: true}},
		"a circuit":        {circuit, shape{chained: true, tangled: true}},
		"a shallow forest": {summary(1000, 990, 12), shape{}},
		"a path":           {summary(1000, 999, 1000), shape{chained: true}},
		"a long braid":     {summary(100_000, 120_000, 20_000), shape{chained: true, tangled: true}},
		"many short paths": {summary(4_100_000, 4_104_000, 1002), shape{large: true}},
	} {
		if got := shapeOf(c.poset); got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}

func TestWhenTheRoundsMayBeNeeded(t *testing.T) {
	for _, c := range []struct {
		meanBits, rivalBits int64
		want                bool
	}{{0, 0, true}, {199, 0, false}, {200, 0, true}, {900, 128, false}, {0, 90, false}, {900, 129, true}} {
		if got := mayNeedRounds(c.meanBits, c.rivalBits); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestWhatAFirstSampleShows(t *testing.T) {
	for _, c := range []struct {
		size                sampleSize
		rounds, skipsDegree bool
	}{
		{sampleSize{}, true, false},
		{sampleSize{Weight: 10, Between: 119}, false, false},
		{sampleSize{Weight: 10, Between: 120}, true, false},
		{sampleSize{Weight: 10, Between: 2560}, true, true},
	} {
		if c.size.isWorthRounds() != c.rounds || c.size.isBeyondDegree() != c.skipsDegree {
			t.Errorf("%+v", c)
		}
	}
}

func TestStrata(t *testing.T) {
	for _, c := range []struct {
		large  bool
		name   string
		lifted bool
		want   int
	}{
		{false, byDegree, false, 4}, {false, byRatio, false, 4}, {false, byCovering, false, 8}, {false, byDegree, true, 8},
		{true, byChain, false, 4}, {true, byChain, true, 8}, {true, byDegree, false, 8},
	} {
		if got := strataFor(shape{large: c.large}, c.name, c.lifted); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

func TestWinners(t *testing.T) {
	plain := func(name string, bytes int64) contender {
		return contender{ranking: ranking{Name: name}, estimate: estimate{Bytes: bytes, Popular: 800}}
	}
	popular := func(name string, bytes, longest int64) contender {
		c := plain(name, bytes)
		c.estimate.LongestBytes, c.estimate.AnyPopular = longest, true
		return c
	}
	for name, c := range map[string]struct {
		tried []contender
		want  string
	}{
		"within the noise":             {[]contender{plain(byDegree, 100), plain(byRatio, 91)}, byDegree},
		"the shortest of two":          {[]contender{plain(byDegree, 100), plain(byChain, 70), plain(byRatio, 80)}, byChain},
		"only the rival needs lifting": {[]contender{plain(byDegree, 100), popular(byRatio, 80, 400)}, byDegree},
		"and is much shorter":          {[]contender{plain(byDegree, 100), popular(byRatio, 74, 400)}, byRatio},
		"both will be lifted":          {[]contender{popular(byDegree, 100, 110), popular(byRatio, 80, 400)}, byRatio},
		"covering keeps a close call":  {[]contender{plain(byDegree, 200), plain(byChain, 95), plain(byCovering, 100)}, byCovering},
		"and loses a clear one":        {[]contender{plain(byChain, 80), plain(byCovering, 100)}, byChain},
		"degree comes after the chain": {[]contender{plain(byChain, 95), plain(byDegree, 100)}, byDegree},
	} {
		if got := winner(c.tried).ranking.Name; got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestBudgets(t *testing.T) {
	const million = 1_000_000
	for name, c := range map[string]struct {
		n             int
		hubs, entries int64
		searches      map[int]searches
		want          int
	}{
		"every hub is light":    {million, million, 20 * million, map[int]searches{64: {million, 20 * million, 1000}}, 1024},
		"the graph is small":    {20_000, 20_000, 2 * million, map[int]searches{16: {20_000, 2 * million, 0}}, 64},
		"the graph is tiny":     {1000, 1000, 2 * million, map[int]searches{4: {1000, 2 * million, 0}}, 0},
		"the sweeps are quick":  {million, million / 2, million, map[int]searches{4: {million / 2, million, 0}}, 0},
		"too many are needless": {million, million, 100 * million, map[int]searches{16: {900_000, million, million}, 64: {90_000, million, 1}}, 32},
		"even at the least":     {million, million, 10 * million, map[int]searches{2: {million, million, million}}, 0},
		"most hubs are heavy":   {million, million, 20 * million, map[int]searches{4: {1000, 1000, 0}}, 16},
		"until a large budget":  {million, million, 20 * million, map[int]searches{512: {million, 20 * million, 0}}, 1024},
	} {
		all := totals{Hubs: c.hubs, Entries: c.entries, Width: 128, Measured: largestBudget(c.n)}
		var needless int64
		for size, s := range c.searches {
			all.Searches[sizeClass(size)] = s
			if size <= c.want {
				needless += s.Needless
			}
		}
		if got := workloadOf(all, 100); got.method != (method{c.want, 128}) || got.entries != c.entries+needless {
			t.Errorf("%s: got %+v, want the budget %d", name, got, c.want)
		}
	}
}

func TestEfforts(t *testing.T) {
	vast := summary(2_000_000_000, 4_000_000_000, 100)
	for name, c := range map[string]struct {
		poset poset.Summary
		high  bool
		want  effort
		first int64
	}{
		"small":      {circuit, false, effort{3_200_000, 5_040_000, 6, 200}, 25_000},
		"large":      {citations, false, effort{24_000_000, 72_000_000, 6, 100}, 62_500},
		"many edges": {objects, false, effort{12_000_000, 63_000_000, 6, 100}, 125_000},
		"high":       {citations, true, effort{80_000_000, 240_000_000, 4, 1000}, 62_500},
		"vast":       {vast, false, effort{24_000_000_000, 36_000_000_000, 3815, 100}, 62_500_000},
	} {
		if got := effortFor(c.poset, c.high); got != c.want || got.firstStride(c.poset) != c.first {
			t.Errorf("%s: got %+v, and a first stride of %d", name, got, got.firstStride(c.poset))
		}
	}
}

func TestSampleSizes(t *testing.T) {
	e := effort{pairs: 10 << 20, work: 40 << 20, leastStride: 6}
	for name, c := range map[string]struct {
		stride   int64
		size     sampleSize
		next     int64
		thin     bool
		thinning int
	}{
		"bound by pairs":  {1000, sampleSize{Pairs: 5 << 20, Work: 10 << 20, Records: 5 << 20}, 500, false, 0},
		"bound by work":   {1000, sampleSize{Pairs: 1 << 20, Work: 30 << 20}, 750, false, 0},
		"nearly empty":    {128_000, sampleSize{Pairs: 1}, 1000, true, 0},
		"few are left":    {12, sampleSize{}, 6, false, 0},
		"far over":        {1000, sampleSize{Pairs: 50 << 20, Records: 30 << 20}, 5000, false, 2},
		"just at the cap": {1000, sampleSize{Pairs: 10 << 20, Records: 10 << 20}, 1000, false, 0},
	} {
		next, thin, thinning := e.nextStride(c.stride, c.size), e.isThin(c.stride, c.size), e.thinning(c.size)
		if next != c.next || thin != c.thin || thinning != c.thinning {
			t.Errorf("%s: got %d, %v, %d", name, next, thin, thinning)
		}
	}
}

func TestCutsOfASample(t *testing.T) {
	for _, c := range []struct {
		stride  int64
		widths  [2]int
		work    int64
		batches [2]int
		tasks   int
	}{
		{62_500, [2]int{512, 512}, 0, [2]int{1, 1}, 1},
		{1000, [2]int{512, 256}, 100 << 20, [2]int{4, 8}, 4},
		{100, [2]int{512, 128}, 24 << 20, [2]int{42, 159}, 3},
	} {
		if batches, tasks := cutSample(citations, c.stride, c.widths, sampleSize{Work: c.work}); batches != c.batches || tasks != c.tasks {
			t.Errorf("%+v: got %v, %d", c, batches, tasks)
		}
	}
}

func TestASweepNeedsAtMost32BytesAnElement(t *testing.T) {
	const fixed = 80 << 20
	for _, n := range []int{1, 500_000, 2_000_000, 100_000_000} {
		if got := sweepMemory(n); got > fixed+32*int64(n) {
			t.Errorf("%d elements need %d bytes", n, got)
		}
	}
}
