package block

import (
	"fmt"

	"github.com/zeebo/xxh3"
)

// This file has the code that exists only for the jobs of earlier releases.

// unsealedDigest is what release 1 has in place of a digest: "RLBLOCK1".
const unsealedDigest = 0x31_4b_43_4f_4c_42_4c_52

// isUnsealed reports an input block that release 1 wrote.
func (l Lineage) isUnsealed(name string) bool { return l.Inherited && IsInput(name) }

// digest returns the first word of a block's header, given its entries.
func (id identity) digest(entries []byte) uint64 {
	if id.seal == "" {
		return unsealedDigest
	}
	return xxh3.Hash(entries)
}

// restartFolder keeps the blocks of a restarted job apart from those that the earlier plan made.
func (l Lineage) restartFolder(name string) string {
	if l.Restart == 0 || IsInput(name) {
		return ""
	}
	return fmt.Sprintf("plan-%d/", l.Restart)
}
