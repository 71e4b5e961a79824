package label

import "encoding/binary"

// one returns 1 for true and 0 for false. The compiler does this without a branch.
func one(yes bool) uint64 {
	if yes {
		return 1
	}
	return 0
}

// words reads a label eight bytes at a time. It never reads past the label's end, since that memory
// belongs to the caller, who may be writing to it.
type words struct {
	b []byte
	// tail holds the bytes from offset tailAt on: the last eight, or all of a shorter label.
	tail, tailAt uint64
}

// lastWord returns the tail and tailAt of a label.
func lastWord(b []byte) (tail, tailAt uint64) {
	if len(b) >= 8 {
		return binary.LittleEndian.Uint64(b[len(b)-8:]), uint64(len(b) - 8)
	}
	return shortWord(b), 0
}

// shortWord returns fewer than eight bytes as a little-endian word. With four or more, it loads the
// first four and the last four, which overlap.
func shortWord(b []byte) (w uint64) {
	if last := len(b) - 4; last >= 0 {
		return uint64(binary.LittleEndian.Uint32(b)) | uint64(binary.LittleEndian.Uint32(b[last:]))<<(8*last&63)
	}
	for i, c := range b {
		w |= uint64(c) << (8 * i & 63)
	}
	return w
}

// at returns up to eight bytes from offset i, as a little-endian word.
func (w *words) at(i uint64) uint64 {
	if i < w.tailAt {
		return binary.LittleEndian.Uint64(w.b[i : i+8 : i+8])
	}
	return w.tail >> (8 * (i - w.tailAt) & 63)
}
