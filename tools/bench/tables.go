package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/dustin/go-humanize"
)

// figure gives three significant digits, and a dash for what was not measured.
func figure(x float64) string {
	switch size := math.Abs(x); {
	case x == 0 || math.IsInf(x, 0) || math.IsNaN(x):
		return "–"
	case size >= 100:
		return humanize.Comma(int64(math.Round(x)))
	default:
		return fmt.Sprintf("%.*f", 2-int(math.Floor(math.Log10(size))), x)
	}
}

func tables(results []result) string {
	var b strings.Builder
	table := func(header string, cells func(result) []float64) {
		fmt.Fprintf(&b, "| graph | %s |\n|---%s|\n", header, strings.Repeat("|--:", strings.Count(header, "|")+1))
		for _, r := range results {
			b.WriteString("| " + r.name)
			for _, x := range cells(r) {
				b.WriteString(" | " + figure(x))
			}
			b.WriteString(" |\n")
		}
		b.WriteString("\n")
	}
	table("vertices | mean bits | longest | other bytes a vertex | Roaring mean | Roaring longest | peer mean | mean over peer's", func(r result) []float64 {
		return []float64{float64(r.Vertices), r.MeanLabelBits, float64(r.MaxLabelBits), r.overhead, r.roaring.meanBits, r.roaring.longestBits, r.peer.meanBits, r.MeanLabelBits / r.peer.meanBits}
	})
	table("encode, s | peak MiB | Roaring build, s | peer index, s | encode over peer's", func(r result) []float64 {
		return []float64{r.encodeSeconds, r.peakMiB, r.roaring.buildSeconds, r.peer.buildSeconds, r.encodeSeconds / r.peer.buildSeconds}
	})
	table("query, ns | by name, million a second | plain search, ns | Roaring, ns | peer, ns | query over peer's", func(r result) []float64 {
		return []float64{r.queryNanos, r.pairsPerSecond / 1e6, r.search.queryNanos, r.roaring.queryNanos, r.peer.queryNanos, r.queryNanos / r.peer.queryNanos}
	})
	return b.String()
}
