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

// sweepPortable visits waiting vertices in order, until the pass is over or it needs room. It is the
// model for sweep_amd64.h.
func sweepPortable(s *sweepState) sweepStatus {
	for s.hits < maxHits {
		v, found := s.next()
		if !found || uint64(v) > s.last {
			return sweepDone
		}
		if uint64(len(s.side.Row(v))) > s.freeCount {
			return sweepNeedCells
		}
		s.visit(v)
	}
	return sweepPaused
}

// visit takes a vertex off the frontier, and hands its lanes on. It reports false if the cells overflow.
func (s *sweepState) visit(v uint32) bool {
	var live, blocked Vector
	cell := s.cell(s.cellOf[v])
	for i := range s.half {
		live[i], blocked[i] = cell[i], cell[s.half+i]
	}
	successors := s.side.Row(v)
	s.retire(v)
	s.work++

	// A lane that arrives through a top hub does so everywhere beyond v too,
	// so it need not even travel on as blocked.
	covered := s.coveredAt(v)
	for i := range s.half {
		live[i] &^= covered[i] | blocked[i]
		blocked[i] &^= covered[i]
	}
	if live.any() {
		for i, outranked := range s.outrankedAt(v)[:s.half] {
			blocked[i] |= live[i] & outranked
			live[i] &^= outranked
		}
	}
	if live.any() {
		s.hitVertex[s.hits] = v
		s.hitLanes[s.hits] = live
		s.hits++
		if len(successors) > 0 {
			s.last = max(s.last, uint64(successors[len(successors)-1]))
		}
	} else if !blocked.any() {
		return true
	}

	s.work += uint64(len(successors))
	for _, w := range successors {
		there := s.wake(w)
		if there == nil {
			return false
		}
		for i := range s.half {
			there[i] |= live[i]
			there[s.half+i] |= blocked[i]
		}
	}
	return true
}

// coveredAt returns the lanes whose hubs reach v through a top hub or the chain.
func (s *sweepState) coveredAt(v uint32) (covered Vector) {
	if s.side.Top == nil {
		return covered
	}
	top := s.side.Top[v]
	if s.side.Chain {
		return s.covered[s.chain.count(uint32(top))]
	}
	for b := 0; top != 0; b, top = b+256, top>>8 {
		covered.or(&s.covered[b+int(top&255)])
	}
	return covered
}

// outrankedAt returns the lanes whose hubs v outranks.
func (s *sweepState) outrankedAt(v uint32) *Vector {
	switch {
	case s.side.Rank != nil:
		return &s.outranked[s.ranks.count(s.side.Rank[v])]
	case s.side.Blockers.Has(int(v)):
		return &s.outranked[0]
	}
	return &s.outranked[Lanes]
}
