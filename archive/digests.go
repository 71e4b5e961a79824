package archive

import (
	"context"
	"sync/atomic"

	"github.com/reachlabel/reachlabel/label"
)

// digests keeps a digest of type D for each vertex, in runs. A run is made when one of its
// vertices is first asked about.
type digests[D label.Digest | label.WideDigest] []atomic.Pointer[[runLength]D]

const (
	runLength = 256
	// maxDigested and maxWideDigested bound the digests to 256 MiB.
	maxDigested     = 1 << 24
	maxWideDigested = 1 << 21
	// Labels with a mean of wideFromBits fill a narrow digest's filter. Digests of labels much
	// longer than maxDigestedBits would settle nothing.
	wideFromBits    = 100
	maxDigestedBits = 1000
)

// chooseDigests prepares the digests that suit the archive's labels, if any do.
func (a *Archive) chooseDigests(ctx context.Context) {
	i := a.info
	sparse := i.Scheme == "hubs" || i.Scheme == "intervals"
	if !sparse || i.Relation != label.Reach || i.Vertices > maxDigested || i.MeanLabelBits > maxDigestedBits {
		return
	}
	runs := i.Vertices/runLength + 1
	if i.MeanLabelBits >= wideFromBits && i.Vertices <= maxWideDigested && a.hasVarintLists(ctx) {
		a.wideDigests = make(digests[label.WideDigest], runs)
	} else {
		a.digests = make(digests[label.Digest], runs)
	}
}

// hasVarintLists reports whether the labels are ranked or placed. All labels have one kind, so it
// looks at the first. Wide digests suit no other kind: they cannot hold a chain, and packed lists
// would fill them.
func (a *Archive) hasVarintLists(ctx context.Context) bool {
	first, err := a.view(ctx, 0)
	if err != nil {
		return false
	}
	kind, err := label.KindOf(first)
	return err == nil && (kind == label.Ranked || kind == label.Placed)
}

// fill makes the runs that hold some vertices. If a run has a damaged label, the run is skipped,
// and the decoder reports the damage when that label is needed.
func (d digests[D]) fill(ctx context.Context, a *Archive, digestOf func([]byte) (D, error), vertices ...int) {
	for _, v := range vertices {
		if d[v/runLength].Load() != nil {
			continue
		}
		run, first := new([runLength]D), v/runLength*runLength
		for i := range min(runLength, a.info.Vertices-first) {
			l, err := a.view(ctx, first+i)
			if err == nil {
				run[i], err = digestOf(l)
			}
			if err != nil {
				return
			}
		}
		d[v/runLength].Store(run)
	}
}
