package bulk

import (
	"encoding/binary"
	"slices"

	"github.com/zeebo/xxh3"
)

// On its way to the archive, a segment is section 0 of a block. Section SumsSection
// then has a checksum for each SumEvery bytes, so that a part of it can be checked.
const (
	SumsSection = 1
	SumEvery    = 256 << 10
	SumBytes    = 8
)

// Sums returns the checksums of a segment, or of a run of its pieces.
func Sums(body []byte) (sums []byte) {
	for piece := range slices.Chunk(body, SumEvery) {
		sums = binary.LittleEndian.AppendUint64(sums, xxh3.Hash(piece))
	}
	return sums
}
