package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/internal/format/detail"
	"github.com/reachlabel/reachlabel/jobs"
)

// A chart is rectangles and text. Their classes are in report.css.
type chart struct {
	Width, Height float64
	Boxes         []box
	Texts         []text
	Legend        []key
}

type box struct {
	X, Y, W, H float64
	Class, Tip string
}

type text struct {
	X, Y         float64
	Anchor, Text string
}

type key struct{ Class, Name string }

const wide = 880

func (c *chart) box(x, y, w, h float64, class, tip string) {
	c.Boxes = append(c.Boxes, box{x, y, w, h, class, tip})
}

func (c *chart) text(x, y float64, anchor, s string) {
	c.Texts = append(c.Texts, text{x, y, anchor, s})
}

// series returns the class of a name, and puts it in the legend if it is new.
func (c *chart) series(name string) string {
	i := slices.IndexFunc(c.Legend, func(k key) bool { return k.Name == name })
	if i < 0 {
		i = len(c.Legend)
		c.Legend = append(c.Legend, key{fmt.Sprint("series", i%10), name})
	}
	return c.Legend[i].Class
}

// lengthChart has logarithms on both axes: hub labels lie far below n/4, and the
// few longest would otherwise not show.
func lengthChart(counts map[int]int64, vertices int) *chart {
	if len(counts) == 0 {
		return nil
	}
	const left, top, bottom, bins = 70, 24, 190, 120
	c := &chart{Width: wide, Height: bottom + 40}
	lengths, n := slices.Sorted(maps.Keys(counts)), float64(vertices)
	low := math.Floor(math.Log2(max(1, min(float64(lengths[0]), n/4)/1.1)))
	high := math.Ceil(math.Log2(max(2, float64(lengths[len(lengths)-1]), n/2) * 1.1))
	place := func(bits float64) float64 { return (math.Log2(max(1, bits)) - low) / (high - low) }
	x := func(share float64) float64 { return left + share*(wide-left-30) }

	type bin struct {
		count       int64
		first, last int
	}
	var histogram [bins]bin
	var most int64
	for _, bits := range lengths {
		b := &histogram[int(place(float64(bits))*bins)]
		b.count, b.first, b.last = b.count+counts[bits], cmp.Or(b.first, bits), bits
		most = max(most, b.count)
	}
	height := func(count int64) float64 {
		return (bottom - top) * math.Log10(3*float64(count)) / math.Log10(3*float64(most))
	}
	for count := int64(1); count <= most; count *= 10 {
		c.box(left, bottom-height(count), x(1)-left, 1, "grid", "")
		c.text(left-8, bottom-height(count)+4, "end", humanize.Comma(count))
	}
	for power := low; power <= high; power += math.Ceil((high - low) / 12) {
		c.text(x(place(math.Exp2(power))), bottom+16, "middle", humanize.Comma(1<<int(power)))
	}
	c.box(left, bottom, x(1)-left, 1, "axis", "")
	c.text(x(0.5), bottom+36, "middle", "bits in a label")
	for i, b := range histogram {
		if b.count > 0 {
			c.box(x(float64(i)/bins), bottom-height(b.count), x(1.0/bins)-left-1, height(b.count), "series0",
				fmt.Sprintf("%s labels of %d to %d bits", humanize.Comma(b.count), b.first, b.last))
		}
	}
	for share, anchor := range []string{2: "start", 4: "end"} {
		if anchor != "" {
			at := x(place(n / float64(share)))
			c.box(at, top-6, 1.5, bottom-top+6, "mark", humanize.Comma(int64(vertices/share))+" bits")
			c.text(at, top-10, anchor, fmt.Sprint("n/", share))
		}
	}
	return c
}

func blockChart(t detail.Tally, scheme string, vertices int) *chart {
	if t.LongestBits <= 0 || vertices == 0 {
		return nil
	}
	const left, width = 70, 330
	c := &chart{Width: 440, Height: 70}
	for row, name := range []string{"mean", "longest"} {
		x, y := float64(left), float64(4+34*row)
		c.text(left-8, y+18, "end", name)
		for _, b := range t.Used(scheme) {
			bits := []float64{float64(b.Total) / float64(vertices), float64(b.Longest)}[row]
			w := width * bits / float64(t.LongestBits)
			c.box(x, y, w, 26, c.series(b.Name), fmt.Sprintf("%s: %.1f bits", b.Name, bits))
			x += w
		}
	}
	for i, b := range t.Used(scheme) {
		c.Legend[i].Name = fmt.Sprintf("%s: mean %.1f, longest %d", b.Name, float64(b.Total)/float64(vertices), b.Longest)
	}
	return c
}

var colourNames = map[rune]string{detail.White: "white", detail.Black: "black", detail.Grey: "grey", detail.Red: "red"}

// reducedChart is the matrix of the parts, each as wide as it is large, with a
// margin so that the smallest show.
func reducedChart(r *detail.Reduced) *chart {
	if r == nil || len(r.Sizes) != len(r.Colours) || len(r.Sizes) > 64 {
		return nil
	}
	const side = 200
	c := &chart{Width: side + 2, Height: side + 2}
	var n float64
	for _, size := range r.Sizes {
		n += float64(size)
	}
	edges := []float64{1}
	for i, size := range r.Sizes {
		edges = append(edges, edges[i]+side*(0.85*float64(size)/n+0.15/float64(len(r.Sizes))))
	}
	for i, row := range r.Colours {
		for j, colour := range row[:min(len(row), len(r.Sizes))] {
			c.box(edges[j], edges[i], edges[j+1]-edges[j], edges[i+1]-edges[i], "pair "+colourNames[colour],
				fmt.Sprintf("parts %d and %d, of %d and %d vertices: %s", i, j, r.Sizes[i], r.Sizes[j], colourNames[colour]))
		}
	}
	for _, k := range []key{{"white", "sparse"}, {"black", "nearly full"}, {"grey", "regular bitmap"}, {"red", "irregular bitmap"}} {
		c.Legend = append(c.Legend, key{k.Class, fmt.Sprintf("%d %s: %s", r.Pairs[k.Class], k.Class, k.Name)})
	}
	return c
}

// timelineChart has a lane for each slot of each worker.
func timelineChart(t coordinator.Timeline) *chart {
	if len(t.Tasks) == 0 || !t.End.After(t.Start) {
		return nil
	}
	const left, width = 190, wide - 220
	laneOf := func(r jobs.Report) string { return fmt.Sprintf("%s · %d", r.Worker, r.Slot) }
	lanes := map[string]int{}
	for _, r := range t.Tasks {
		lanes[laneOf(r)] = 0
	}
	pitch := min(22, max(2, 480/float64(len(lanes))))
	c := &chart{Width: wide, Height: pitch*float64(len(lanes)) + 24}
	for i, name := range slices.Sorted(maps.Keys(lanes)) {
		lanes[name] = i
		if i%int(math.Ceil(13/pitch)) == 0 {
			c.text(left-8, pitch*float64(i)+14, "end", string([]rune(name)[max(0, len([]rune(name))-26):]))
		}
	}
	// Workers' clocks may differ from the coordinator's.
	x := func(at time.Time) float64 {
		return left + width*min(1, max(0, at.Sub(t.Start).Seconds()/t.End.Sub(t.Start).Seconds()))
	}
	for _, r := range t.Tasks {
		class := "red"
		if r.Outcome == jobs.TaskDone {
			class = c.series(r.Kind)
		}
		c.box(x(r.Start), pitch*float64(lanes[laneOf(r)]), max(0.7, x(r.End)-x(r.Start)-0.5), pitch*0.85, class,
			fmt.Sprintf("%s on %s: %s in %s", r.Output, r.Worker, r.Outcome, r.End.Sub(r.Start).Round(time.Millisecond)))
	}
	if slices.ContainsFunc(t.Tasks, func(r jobs.Report) bool { return r.Outcome != jobs.TaskDone }) {
		c.Legend = append(c.Legend, key{"red", "tried again"})
	}
	for i := range 5 {
		after := t.End.Sub(t.Start) * time.Duration(i) / 4
		c.text(x(t.Start.Add(after)), c.Height-6, "middle", after.Round(time.Millisecond).String())
	}
	return c
}
