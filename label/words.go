package label

import "encoding/binary"

// one is a truth as a number. The compiler makes it no branch.
func one(yes bool) uint64 {
	if yes {
		return 1
	}
	return 0
}

// words reads a label eight bytes at a time, without passing its end: what lies
// behind it is the caller's, and may be changing.
type words struct {
	b []byte
	// tail is the bytes from tailAt on: the last eight, or all if there are fewer.
	tail, tailAt uint64
}

// lastWord returns the tail and tailAt of a label.
func lastWord(b []byte) (tail, tailAt uint64) {
	if len(b) >= 8 {
		return binary.LittleEndian.Uint64(b[len(b)-8:]), uint64(len(b) - 8)
	}
	return shortWord(b), 0
}

// shortWord returns fewer than eight bytes as a word. From four on, it is their
// first four and their last four, which overlap.
func shortWord(b []byte) (w uint64) {
	if last := len(b) - 4; last >= 0 {
		return uint64(binary.LittleEndian.Uint32(b)) | uint64(binary.LittleEndian.Uint32(b[last:]))<<(8*last&63)
	}
	for i, c := range b {
		w |= uint64(c) << (8 * i & 63)
	}
	return w
}

// at returns the bytes from a place in the label on, little-endian.
func (w *words) at(i uint64) uint64 {
	if i < w.tailAt {
		return binary.LittleEndian.Uint64(w.b[i : i+8 : i+8])
	}
	return w.tail >> (8 * (i - w.tailAt) & 63)
}
