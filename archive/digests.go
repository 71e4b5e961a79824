package archive

import (
	"context"

	"github.com/reachlabel/reachlabel/label"
)

// A digestRun is made when one of its vertices is first asked about.
type digestRun [runLength]label.Digest

const (
	runLength = 256
	// maxDigested bounds the digests to 256 MiB. Those of labels much longer than
	// maxDigestedBits would settle nothing.
	maxDigested     = 1 << 24
	maxDigestedBits = 1000
)

func (i Info) suitsDigests() bool {
	sparse := i.Scheme == "hubs" || i.Scheme == "intervals"
	return sparse && i.Relation == label.Reach && i.Vertices <= maxDigested && i.MeanLabelBits <= maxDigestedBits
}

// digest leaves a run with a fault unmade, for the decoder to report if it matters.
func (a *Archive) digest(ctx context.Context, v int) {
	if a.digests[v/runLength].Load() != nil {
		return
	}
	run, first := new(digestRun), v/runLength*runLength
	for i := range min(runLength, a.info.Vertices-first) {
		l, err := a.view(ctx, first+i)
		if err == nil {
			run[i], err = label.DigestOf(l)
		}
		if err != nil {
			return
		}
	}
	a.digests[v/runLength].Store(run)
}
