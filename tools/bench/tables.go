package main

import (
	"fmt"
	"math"
	"slices"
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
	var names []string
	for _, r := range results {
		for _, p := range r.peers {
			if !slices.Contains(names, p.name) {
				names = append(names, p.name)
			}
		}
	}
	// withPeers adds a column for each peer.
	withPeers := func(header string, cells func(result) []float64, cell func(peerResult) float64) {
		table(strings.Join(append([]string{header}, names...), " | "), func(r result) []float64 {
			theirs := make([]float64, len(names))
			for _, p := range r.peers {
				theirs[slices.Index(names, p.name)] = cell(p)
			}
			return append(cells(r), theirs...)
		})
	}
	withPeers("vertices | mean bits | longest | other bytes a vertex | Roaring mean | Roaring longest", func(r result) []float64 {
		return []float64{float64(r.Vertices), r.MeanLabelBits, float64(r.MaxLabelBits), r.overhead, r.roaring.meanBits, r.roaring.longestBits}
	}, func(p peerResult) float64 { return p.meanBits })
	withPeers("encode, s | peak MiB | Roaring build, s", func(r result) []float64 {
		return []float64{r.encodeSeconds, r.peakMiB, r.roaring.buildSeconds}
	}, func(p peerResult) float64 { return p.buildSeconds })
	withPeers("uniform, ns | by name, million a second | plain search | Roaring", func(r result) []float64 {
		return []float64{r.queryNanos[uniform], r.pairsPerSecond / 1e6, r.search.queryNanos, r.roaring.queryNanos}
	}, func(p peerResult) float64 { return p.queryNanos[uniform] })
	withPeers("related, ns", func(r result) []float64 { return []float64{r.queryNanos[related]} },
		func(p peerResult) float64 { return p.queryNanos[related] })
	return b.String()
}
