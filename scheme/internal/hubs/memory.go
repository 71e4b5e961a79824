package hubs

import "github.com/reachlabel/reachlabel/internal/kernel"

// This file says how much heap each task needs besides its Space. That is all that it writes at
// random. n is the number of elements.

const (
	// taskBytes is what any task needs, whatever the graph.
	taskBytes = 16 << 20
	// rankBytesEach is for the ranks, the top words and the hubs of both directions.
	rankBytesEach = 32
	// RankBytes is the most that a ranking needs for each element. That is the one by ratio, which has
	// the hashes of both directions and their sum.
	RankBytes = 40

	// The cells of a sweep may take cellBytesEach for each element, and fixedCellBytes more. That is
	// enough for 512 lanes up to half a million elements, and on most larger graphs too. The width of
	// a sweep depends on these, so they must not depend on the worker.
	cellBytesEach  = 22
	fixedCellBytes = 64 << 20
	// sweepBytesEach is for a sweep's table of cells, its free list, and a few bit sets.
	sweepBytesEach = 9

	// chooseBytesEach is for an element's candidate, its score, and its place in the waiting lists.
	chooseBytesEach = 24
)

func rankMemory(n int, r ranking) int64 {
	if r.Name == byRatio {
		return taskBytes + RankBytes*int64(n)
	}
	return taskBytes + rankBytesEach*int64(n)
}

func cellBytes(n int) int64 { return fixedCellBytes + cellBytesEach*int64(n) }

// sweepMemory is also that of a sample.
func sweepMemory(n int) int64 {
	const widestCell = 2 * kernel.Lanes / 8
	return taskBytes + sweepBytesEach*int64(n) + min(cellBytes(n), widestCell*int64(n))
}

// trialMemory adds a count of 16 bits for each element.
func trialMemory(n int) int64 { return sweepMemory(n) + 2*int64(n) }

func chooseMemory(n int, s sampleSize, thinning int) int64 {
	// The sources and the pieces are in lists that grow, so each gets half as much again.
	const recordBytes, sourceBytes, pieceBytes = 8, 24, 108
	kept := (recordBytes*s.Records + sourceBytes*s.Sources) >> thinning
	return taskBytes + chooseBytesEach*int64(n) + kept + pieceBytes*s.Pieces
}

// joinMemory is for the lists of one range, and for the longest label. That is on the heap three
// times: as a list to sort, as coded lists, and as the finished label.
func joinMemory(n int, entries int64, r ranges, longestBytes int64) int64 {
	const entryBytes, listBytes = 5, 16
	lists := entryBytes*entries/int64(r) + listBytes*int64(r.size(n))
	return taskBytes + lists + min(8*longestBytes, 4*taskBytes)
}
