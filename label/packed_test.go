package label

import (
	"encoding/binary"
	"errors"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
)

// plainList writes a packed list from its description, a bit at a time.
func plainList(hubs []uint32) (list []byte) {
	var at int
	put := func(value uint64, width int) {
		for i := range width {
			if at%8 == 0 {
				list = append(list, 0)
			}
			list[at/8] |= byte(value>>i&1) << (at % 8)
			at++
		}
	}
	var base uint32
	for len(hubs) > 0 {
		c := (len(hubs)-1)%BlockSize + 1
		if at == 0 {
			put(uint64(c-1), 4)
		}
		y := func(i int) uint64 { return uint64(hubs[i] - base - uint32(i)) }
		w := bits.Len64(y(c - 1))
		l := max(0, w-bits.Len(uint(c)))
		put(uint64(w), 5)
		put(y(c-1), w-1)
		var highs uint64
		for i := range c - 1 {
			highs |= 1 << (y(i)>>l + uint64(i))
		}
		put(highs, int(y(c-1)>>l)+c-1)
		for i := range c - 1 {
			put(y(i), l)
		}
		base, hubs = hubs[c-1]+1, hubs[c:]
	}
	return list
}

func plainPacked(rank uint32, out, in []uint32) []byte {
	head := binary.AppendUvarint(AppendHead(nil, Packed, rank, 1), uint64(len(plainList(out))))
	return slices.Concat(head, plainList(out), plainList(in))
}

// onEachKernel runs a test with the portable code, and with vectors if there are any.
func onEachKernel(t *testing.T, test func()) {
	has := useVectors
	t.Cleanup(func() { useVectors = has })
	for _, useVectors = range slices.Compact([]bool{false, has}) {
		test()
	}
}

// someHubs are rising ranks below a limit, bunched towards the top.
func someHubs(random *rand.Rand, limit uint32) (hubs []uint32) {
	for range random.IntN(1 << random.IntN(8)) {
		hubs = append(hubs, random.Uint32N(limit)>>random.IntN(3))
	}
	slices.Sort(hubs)
	return slices.Compact(hubs)
}

func TestPackedListsMeetAsSetsDo(t *testing.T) {
	onEachKernel(t, func() {
		random := rand.New(rand.NewPCG(1, 1))
		for trial := range 6000 {
			limit := uint32(1)<<(1+trial%31) - 1
			u, v := 1+random.Uint32N(limit), 1+random.Uint32N(limit)
			out, in := someHubs(random, u), someHubs(random, v)
			inAndOwn := append(slices.Clone(in), v)
			// Take out all that they share, and put back one hub, or none.
			out = slices.DeleteFunc(out, func(hub uint32) bool { return slices.Contains(inAndOwn, hub) })
			if shared := inAndOwn[random.IntN(len(inAndOwn))]; shared < u && random.IntN(2) == 0 {
				out = slices.Sorted(slices.Values(append(out, shared)))
			}
			want := slices.ContainsFunc(append(slices.Clone(out), u), func(hub uint32) bool { return slices.Contains(inAndOwn, hub) })
			from, to := plainPacked(u, out, someHubs(random, u)), plainPacked(v, someHubs(random, v), in)
			if got, err := Reaches(from, to); got != want || err != nil {
				t.Fatalf("vectors %v: %v of %d and %v of %d gave %v, %v", useVectors, out, u, in, v, got, err)
			}
			du, errU := DigestOf(from)
			dv, errV := DigestOf(to)
			if got, sure := du.Reaches(&dv); errors.Join(errU, errV) != nil || sure && (got == True) != want {
				t.Fatalf("the digests of %x and %x gave %v", from, to, got)
			}
		}
	})
}

func TestTheExampleOfAPackedList(t *testing.T) {
	const drawn = 0b000_011_0101_0010_00101_0010
	if got := plainList([]uint32{3, 9, 20}); shortWord(got) != drawn || string(got) != "\x52\xa4\x06" {
		t.Errorf("%x", got)
	}
}

// Release 1 took any label with these low bits for a parts label, and parsed it so.
func TestFormat1RefusesEveryLabelOfFormat2(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 300_000 {
		body := make([]byte, random.IntN(1<<random.IntN(7)))
		for i := range body {
			body[i] = byte(random.Uint32() & random.Uint32() & random.Uint32())
		}
		kind := []Kind{Packed, OutIntervals, InIntervals}[random.IntN(3)]
		l := append(AppendHead(nil, kind, random.Uint32()>>random.IntN(32), len(body)), body...)
		if got, err := KindOf(l); got != kind || err != nil || !hasKind3(l) || new(partsLabel).parse(l) {
			t.Fatalf("%x is of kind %d, %v, or is a parts label", l, got, err)
		}
	}
}

// FuzzPacked alters a sound label, which must still keep every reader within its bytes.
func FuzzPacked(f *testing.F) {
	sound := plainPacked(900, []uint32{1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144, 233, 300, 301, 302, 303, 304, 377, 610}, []uint32{4, 7, 700})
	f.Add(sound)
	f.Fuzz(func(t *testing.T, l []byte) {
		sizes, err := Measure(l)
		if err == nil && isFormat2(l) && sizes.Header+sizes.OutHubs+sizes.InHubs != 8*int64(len(l)) {
			t.Errorf("%+v", sizes)
		}
		_, _ = DigestOf(l)
		onEachKernel(t, func() {
			for _, pair := range [][2][]byte{{l, sound}, {sound, l}} {
				if _, decodeErr := Reaches(pair[0], pair[1]); err != nil && decodeErr == nil {
					t.Error("answered from a label that Measure refuses")
				}
			}
		})
	})
}
