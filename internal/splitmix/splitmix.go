// Package splitmix is SplitMix64 (Steele, Lea and Flood, 2014), with no state.
// Archives and generated graphs depend on its exact values.
package splitmix

const increment = 0x9e3779b97f4a7c15

// Mix returns the first number of the stream with the seed x.
func Mix(x uint64) uint64 {
	x += increment
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// At returns the i-th number of a stream, without those before it.
func At(seed, i uint64) uint64 { return Mix(seed + i*increment) }
