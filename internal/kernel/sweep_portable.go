package kernel

// count returns how many keys are at most x.
func (l *ladder) count(x uint32) int {
	k := 0
	for step := Lanes / 2; step > 0; step >>= 1 {
		k += step & int((int64(l.keys[k+step-1])-int64(x)-1)>>63)
	}
	if l.keys[k] <= x {
		k++
	}
	return k
}

// sweepPortable visits waiting vertices in order until the batch is done or it
// needs room. It is the model for sweep_amd64.h.
func sweepPortable(s *sweepState) sweepStatus {
	for s.hits < maxHits {
		v, found := s.next()
		if !found || uint64(v) > s.last {
			return sweepDone
		}
		successors := s.to[s.start[v]:s.start[v+1]]
		if uint64(len(successors)) > s.freeCount {
			return sweepNeedCells
		}
		here := s.cells[s.cellOf[v]]
		s.retire(v)
		s.work++

		// A lane that arrives through a top hub does so everywhere beyond v too,
		// so it need not even travel on as blocked.
		var covered Vector
		if top := s.top[v]; s.useChain != 0 {
			covered = s.covered[s.chain.count(uint32(top))]
		} else {
			for b := 0; top != 0; b, top = b+256, top>>8 {
				covered.or(&s.covered[b+int(top&255)])
			}
		}
		for i := range covered {
			here.live[i] &^= covered[i] | here.blocked[i]
			here.blocked[i] &^= covered[i]
		}
		if here.live.any() {
			for i, outranked := range &s.outranked[s.ranks.count(s.rank[v])] {
				here.blocked[i] |= here.live[i] & outranked
				here.live[i] &^= outranked
			}
		}
		if here.live.any() {
			s.hitVertex[s.hits], s.hitLanes[s.hits] = v, here.live
			s.hits++
			if len(successors) > 0 {
				s.last = max(s.last, uint64(successors[len(successors)-1]))
			}
		} else if !here.blocked.any() {
			continue
		}
		s.work += uint64(len(successors))
		for _, w := range successors {
			there := s.wake(w)
			there.live.or(&here.live)
			there.blocked.or(&here.blocked)
		}
	}
	return sweepFull
}
