package csr

// Rows gives the ends of the edges out of a vertex, in ascending order.
type Rows func(v uint32) []uint32

// ComponentBytes is the memory that Components takes for each vertex. It takes none for an edge.
const ComponentBytes = 12

// Components returns the strong component of each of n vertices, and their count. An
// edge never leads to a lower number.
//
// This is Pearce's one-array form of Tarjan's algorithm. rank[v] is v's low link while v
// is open, and afterwards its component, counted down from n. Open ranks are reused, which
// keeps them below every component's number.
func Components(n int, rowOf Rows) (component []uint32, count int) {
	// limit.Vertices leaves this bit free.
	const (
		unseen  = 1 << 31 // in rank
		lowered = 1 << 31 // in stack: the vertex is not a root
	)
	// Until v is seen, rank[v] holds its first successor, so that a step down
	// costs one cache miss and not two in a row.
	rank := make([]uint32, n)
	for v := range rank {
		rank[v] = unseen
		if row := rowOf(uint32(v)); len(row) > 0 {
			rank[v] |= row[0]
		}
	}
	// The search path grows from the front and the finished vertices that wait
	// for their root from the back: no vertex is in both.
	stack := make([]uint32, n)
	// cursor has, for each vertex of the path, how much of its row is done.
	cursor := make([]uint32, n)
	waiting := n
	next, last := uint32(1), uint32(n)

	for origin := range rank {
		if rank[origin] < unseen {
			continue
		}
		v, w, flag, depth := uint32(origin), rank[origin]-unseen, uint32(0), 0
		row, edge, low := rowOf(v), 0, next
		rank[v] = next
		next++
		for {
			for edge < len(row) {
				r := rank[w]
				if r >= unseen {
					rank[v], stack[depth], cursor[depth] = low, v|flag, uint32(edge+1)
					depth++
					v, w, flag, low = w, r-unseen, 0, next
					row, edge = rowOf(v), 0
					rank[v] = next
					next++
					continue
				}
				if r < low {
					low, flag = r, lowered
				}
				edge++
				if edge < len(row) {
					w = row[edge]
				}
			}
			if flag == 0 {
				for ; waiting < n && rank[stack[waiting]] >= low; waiting++ {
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
			depth--
			child := rank[v]
			v, flag = stack[depth]&^lowered, stack[depth]&lowered
			row, edge, low = rowOf(v), int(cursor[depth]), rank[v]
			if child < low {
				low, flag = child, lowered
			}
			if edge < len(row) {
				w = row[edge]
			}
		}
	}
	for v := range rank {
		rank[v] -= last + 1
	}
	return rank, n - int(last)
}
