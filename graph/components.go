package graph

// Components returns the strong component of each vertex and their count.
// Components are numbered in the reverse of the order in which a depth-first
// search finishes them, so an edge never leads to a lower number.
func (a *Adjacency) Components() (component []uint32, count int) {
	// This is Pearce's one-array form of Tarjan's algorithm. rank[v] is 0
	// before v is seen, its low link while it is open, and its component,
	// counted down from N, afterwards. Open ranks are reused, which keeps them
	// below every component's number.
	const lowered = 1 << 31 // marks a vertex on the path that is not a root
	rank := make([]uint32, a.N)
	// The search path grows from the front and the finished vertices that wait
	// for their root from the back: no vertex is in both.
	stack := make([]uint32, a.N)
	cursor := make([]uint32, a.N)
	waiting := a.N
	next, last := uint32(1), uint32(a.N)

	for origin := range rank {
		if rank[origin] != 0 {
			continue
		}
		v, flag, depth := uint32(origin), uint32(0), 0
		edge, low := a.Start[v], next
		rank[v] = next
		next++
		for {
			for end := a.Start[v+1]; edge < end; {
				w := a.To[edge]
				// Loaded early so that its cache miss overlaps that of rank.
				first := a.Start[w]
				r := rank[w]
				if r == 0 {
					rank[v], stack[depth], cursor[depth] = low, v|flag, edge
					depth++
					v, flag, low, edge, end = w, 0, next, first, a.Start[w+1]
					rank[v] = next
					next++
					continue
				}
				if r < low {
					low, flag = r, lowered
				}
				edge++
			}
			if flag == 0 {
				for ; waiting < a.N && rank[stack[waiting]] >= low; waiting++ {
					rank[stack[waiting]] = last
				}
				rank[v], next = last, low
				last--
			} else {
				waiting--
				rank[v], stack[waiting] = low, v
			}
			if depth == 0 {
				break
			}
			// The parent looks at the same edge again and takes the low link.
			depth--
			v, flag, edge = stack[depth]&^lowered, stack[depth]&lowered, cursor[depth]
			low = rank[v]
		}
	}
	for v := range rank {
		rank[v] -= last + 1
	}
	return rank, a.N - int(last)
}
