package label

import (
	"encoding/binary"
	"math/rand/v2"
	"testing"
)

func TestUnpackAgreesWithUvarint(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 100_000 {
		gap := random.Uint64() >> (22 + random.IntN(42))
		coded := binary.AppendUvarint(nil, gap)
		w := binary.LittleEndian.Uint64(binary.LittleEndian.AppendUint64(coded, random.Uint64()))
		value, next := unpack(w, 10)
		if len(coded) > 5 && next < 1<<62 || len(coded) <= 5 && (value != gap+1 || next != uint64(10+len(coded))) {
			t.Fatalf("%x gave %d and %d", coded, value, next)
		}
	}
}

// Bytes past the end would show as ones.
func TestWordsStopAtTheEnd(t *testing.T) {
	for size := range 20 {
		buffer := make([]byte, 32)
		for i := range buffer {
			buffer[i] = 0xff
		}
		for i := range size {
			buffer[i] = byte(i + 1)
		}
		w := words{b: buffer[:size]}
		w.tail, w.tailAt = lastWord(w.b)
		for i := range size {
			var plain [8]byte
			copy(plain[:], w.b[i:])
			if got := w.at(uint64(i)); got != binary.LittleEndian.Uint64(plain[:]) {
				t.Errorf("byte %d of %d: %x", i, size, got)
			}
		}
	}
}
