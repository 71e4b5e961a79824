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

// A chart is rectangles and text. Their classes are in report.css. Across, it goes by
// hundredths of its width, so that it fits any screen and its text keeps its size.
type chart struct {
	// Class is "plot" if it has labels to its left.
	Class  string
	Height float64
	Boxes  []box
	Texts  []text
	Legend []key
}

type box struct {
	X, Y, W, H float64
	Class, Tip string
}

type text struct {
	X, Y        float64
	Class, Text string
}

type key struct{ Class, Name string }

const full = 100

func (c *chart) box(x, y, w, h float64, class, tip string) {
	c.Boxes = append(c.Boxes, box{x, y, w, h, class, tip})
}

func (c *chart) text(x, y float64, class, s string) {
	c.Texts = append(c.Texts, text{x, y, class, s})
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
	const top, bottom, bins = 24, 190, 100
	c := &chart{Class: "plot", Height: bottom + 40}
	lengths, n := slices.Sorted(maps.Keys(counts)), float64(vertices)
	low := math.Floor(math.Log2(max(1, min(float64(lengths[0]), n/4)/1.1)))
	high := math.Ceil(math.Log2(max(2, float64(lengths[len(lengths)-1]), n/2) * 1.1))
	place := func(bits float64) float64 { return (math.Log2(max(1, bits)) - low) / (high - low) }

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
		c.box(0, bottom-height(count), full, 1, "grid", "")
		c.text(0, bottom-height(count)+4, "beside", short(count))
	}
	for i, power := 0, low; power <= high; i, power = i+1, power+math.Ceil((high-low)/9) {
		c.text(full*place(math.Exp2(power)), bottom+16, []string{"middle", "middle minor"}[i%2], humanize.Comma(1<<int(power)))
	}
	c.box(0, bottom, full, 1, "axis", "")
	c.text(full/2, bottom+36, "middle", "bits in a label")
	for i, b := range histogram {
		if b.count > 0 {
			c.box(float64(i)*full/bins, bottom-height(b.count), 0.85*full/bins, height(b.count), "series0",
				fmt.Sprintf("%s labels of %d to %d bits", humanize.Comma(b.count), b.first, b.last))
		}
	}
	for share, anchor := range []string{2: "start", 4: "end"} {
		if anchor != "" {
			at := full * place(n/float64(share))
			c.box(at, top-6, 0.05, bottom-top+6, "mark", humanize.Comma(int64(vertices/share))+" bits")
			c.text(at, top-10, anchor, fmt.Sprint("n/", share))
		}
	}
	return c
}

// short writes a power of ten to fit beside a chart.
func short(count int64) string {
	if count >= 1e6 {
		return fmt.Sprintf("%dM", count/1e6)
	}
	return humanize.Comma(count)
}

func blockChart(t detail.Tally, scheme string, vertices int) *chart {
	if t.LongestBits <= 0 || vertices == 0 {
		return nil
	}
	c := &chart{Class: "plot", Height: 70}
	for row, name := range []string{"mean", "longest"} {
		x, y := 0.0, float64(4+34*row)
		c.text(0, y+18, "beside", name)
		for _, b := range t.Used(scheme) {
			bits := []float64{float64(b.Total) / float64(vertices), float64(b.Longest)}[row]
			w := full * bits / float64(t.LongestBits)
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
	// The side is in report.css too.
	const side = 200
	c := &chart{Class: "square", Height: side}
	var n float64
	for _, size := range r.Sizes {
		n += float64(size)
	}
	edges := []float64{0}
	for i, size := range r.Sizes {
		edges = append(edges, edges[i]+side*(0.85*float64(size)/n+0.15/float64(len(r.Sizes))))
	}
	for i, row := range r.Colours {
		for j, colour := range row[:min(len(row), len(r.Sizes))] {
			c.box(edges[j]*full/side, edges[i], (edges[j+1]-edges[j])*full/side, edges[i+1]-edges[i], "pair "+colourNames[colour],
				fmt.Sprintf("parts %d and %d, of %d and %d vertices: %s", i, j, r.Sizes[i], r.Sizes[j], colourNames[colour]))
		}
	}
	for _, k := range []key{{"white", "sparse"}, {"black", "nearly full"}, {"grey", "regular bitmap"}, {"red", "irregular bitmap"}} {
		c.Legend = append(c.Legend, key{k.Class, fmt.Sprintf("%d %s: %s", r.Pairs[k.Class], k.Class, k.Name)})
	}
	return c
}

// timelineChart has a lane for each slot of each worker. Workers go by number, which fits
// a narrow margin; a task's tip has the name.
func timelineChart(t coordinator.Timeline) *chart {
	if len(t.Tasks) == 0 || !t.End.After(t.Start) {
		return nil
	}
	slots, lanes := map[string]int{}, 0
	for _, r := range t.Tasks {
		slots[r.Worker] = max(slots[r.Worker], r.Slot+1)
	}
	firstLane, workers := map[string]int{}, slices.Sorted(maps.Keys(slots))
	for _, worker := range workers {
		firstLane[worker], lanes = lanes, lanes+slots[worker]
	}
	pitch := min(22, max(2, 480/float64(max(1, lanes))))
	c := &chart{Class: "plot", Height: pitch*float64(lanes) + 24}
	free := 0.0
	for i, worker := range workers {
		if y := pitch * float64(firstLane[worker]); y >= free {
			c.text(0, y+14, "beside", fmt.Sprint("no. ", i+1))
			free = y + 13
		}
	}
	// Workers' clocks may differ from the coordinator's.
	x := func(at time.Time) float64 {
		return full * min(1, max(0, at.Sub(t.Start).Seconds()/t.End.Sub(t.Start).Seconds()))
	}
	for _, r := range t.Tasks {
		class := "red"
		if r.Outcome == jobs.TaskDone {
			class = c.series(r.Kind)
		}
		c.box(x(r.Start), pitch*float64(firstLane[r.Worker]+r.Slot), max(0.15, x(r.End)-x(r.Start)-0.05), pitch*0.85, class,
			fmt.Sprintf("%s on %s: %s in %s", r.Output, r.Worker, r.Outcome, r.End.Sub(r.Start).Round(time.Millisecond)))
	}
	if slices.ContainsFunc(t.Tasks, func(r jobs.Report) bool { return r.Outcome != jobs.TaskDone }) {
		c.Legend = append(c.Legend, key{"red", "tried again"})
	}
	for i := range 5 {
		after := t.End.Sub(t.Start) * time.Duration(i) / 4
		c.text(x(t.Start.Add(after)), c.Height-6, []string{"middle", "middle minor"}[i%2], after.Round(time.Millisecond).String())
	}
	return c
}
