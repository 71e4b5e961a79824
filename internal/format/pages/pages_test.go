package pages

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel/internal/format/nameorder"
)

type nameKind func(r *rand.Rand, i int) string

func hash(r *rand.Rand, _ int) string {
	return fmt.Sprintf("%016x%016x%08x", r.Uint64(), r.Uint64(), r.Uint32())
}

var nameKinds = map[string]nameKind{
	"from 0": func(_ *rand.Rand, i int) string { return strconv.Itoa(i) },
	"from 1": func(_ *rand.Rand, i int) string { return strconv.Itoa(i + 1) },
	"gap":    func(_ *rand.Rand, i int) string { return strconv.Itoa(i + i/1500) },
	"sparse": func(r *rand.Rand, _ int) string { return strconv.FormatUint(r.Uint64()>>r.IntN(64), 10) },
	"hashes": hash,
	"long": func(r *rand.Rand, i int) string {
		return "https://example.org/" + strings.Repeat(hash(r, i), r.IntN(9))
	},
	"mixed": func(r *rand.Rand, _ int) string {
		name := make([]byte, r.IntN(8))
		for i := range name {
			name[i] = "0019a \x00\xff"[r.IntN(8)]
		}
		return string(name)
	},
}

type content struct{ names, labels [][]byte }

// makeContent gives up to n vertices, with random bytes as their labels.
func makeContent(kind nameKind, n, meanLabel int) (c content) {
	r, noise := rand.New(rand.NewPCG(1, 2)), rand.NewChaCha8([32]byte{})
	for i := range n {
		c.names = append(c.names, []byte(kind(r, i)))
	}
	slices.SortFunc(c.names, nameorder.Compare)
	c.names = slices.CompactFunc(c.names, bytes.Equal)
	for range c.names {
		l := make([]byte, r.IntN(2*meanLabel+1))
		_, _ = noise.Read(l)
		c.labels = append(c.labels, l)
	}
	return c
}

func (c content) shift() int {
	return PageShift(len(c.names), func(dst []byte, v int) []byte { return append(dst, c.names[v]...) })
}

func (c content) file(t testing.TB, shift, pagesInSegment int) []byte {
	t.Helper()
	var summaries, bodies [][]byte
	for start := 0; start < len(c.names); start += pagesInSegment << shift {
		w := NewSegmentWriter(shift, nil)
		for v := start; v < min(len(c.names), start+pagesInSegment<<shift); v++ {
			w.Add(c.names[v], c.labels[v])
		}
		summary, body := w.Finish()
		summaries, bodies = append(summaries, summary), append(bodies, body)
	}
	head, size, err := Head(Meta{Scheme: "hubs", Shift: shift, Detail: []byte("{}")}, summaries)
	file := append(head, slices.Concat(bodies...)...)
	if err != nil || int64(len(file)) != size {
		t.Fatalf("%d bytes, said to be %d: %v", len(file), size, err)
	}
	return slices.Clip(file)
}

func openBytes(file []byte) (*Reader, error) {
	return Open(context.Background(), Bytes(file), int64(len(file)))
}

func labelOf(r *Reader, file []byte, v int) ([]byte, error) {
	l, err := r.Locate(context.Background(), v>>r.Shift)
	if err != nil {
		return nil, err
	}
	return l.Label(file, v&(1<<r.Shift-1)), nil
}

func TestRoundTrip(t *testing.T) {
	for kind, name := range nameKinds {
		for _, n := range []int{0, 1, 17, 1024, 3100} {
			c := makeContent(name, n, 1+n%67)
			for _, shift := range []int{0, 4, c.shift()} {
				t.Run(fmt.Sprint(kind, n, shift), func(t *testing.T) {
					file := c.file(t, shift, 1)
					if !bytes.Equal(file, c.file(t, shift, 7)) {
						t.Fatal("the bytes depend on the cut into segments")
					}
					checkContent(t, c, file)
				})
			}
		}
	}
}

func checkContent(t *testing.T, c content, file []byte) {
	ctx := t.Context()
	r, err := openBytes(file)
	if err == nil {
		err = r.Verify(ctx)
	}
	if err != nil || int(r.Vertices) != len(c.names) {
		t.Fatal(r, err)
	}
	find := func(name []byte) {
		want, found := slices.BinarySearchFunc(c.names, name, nameorder.Compare)
		if !found {
			want = -1
		}
		if got, err := r.Find(ctx, name); got != want || err != nil {
			t.Fatalf("Find(%q) = %d, %v; want %d", name, got, err, want)
		}
	}
	find(nil)
	for v, name := range c.names {
		find(name)
		find(name[:max(0, len(name)-1)])
		find(append(slices.Clip(name), '0'))
		find([]byte(strconv.Itoa(v + 2)))
		if got, err := r.AppendName(ctx, []byte("x"), v); string(got) != "x"+string(name) || err != nil {
			t.Fatalf("name %d = %q, %v; want %q", v, got, err, name)
		}
		if got, err := labelOf(r, file, v); !bytes.Equal(got, c.labels[v]) || err != nil {
			t.Fatalf("label %d = %x, %v; want %x", v, got, err, c.labels[v])
		}
	}
}

const largestHead = 26 << 10

func TestOverheadAndPageHeads(t *testing.T) {
	for kind, name := range nameKinds {
		for _, meanLabel := range []int{6, 1000} {
			c := makeContent(name, 10_000, meanLabel)
			file := c.file(t, c.shift(), 3)
			raw := len(slices.Concat(c.names...)) + len(slices.Concat(c.labels...))
			if extra := len(file) - raw; extra > 3*len(c.names) {
				t.Errorf("%s, labels of %d: %d extra bytes for %d vertices", kind, meanLabel, extra, len(c.names))
			}
			r, err := openBytes(file)
			if err != nil {
				t.Fatal(err)
			}
			for number := range r.Pages() {
				if p, err := r.page(t.Context(), number); err != nil || p.labelsAt-p.at > largestHead {
					t.Errorf("%s: page %d has a head of %d bytes: %v", kind, number, p.labelsAt-p.at, err)
				}
			}
		}
	}
}

// The head depends only on summaries, so it can be built at full size.
func TestRangesAtABillionVertices(t *testing.T) {
	if testing.Short() {
		t.Skip("builds the directories of a million pages")
	}
	var summary, first, last []byte
	const n = 1_000_000_000
	for v := int64(0); v < n; v += 1 << maxShift {
		first, last = strconv.AppendInt(first[:0], v, 10), strconv.AppendInt(last[:0], min(n, v+1<<maxShift)-1, 10)
		e := entry{size: 6 << 10, below: 300 << 10}
		summary = pageSummary{entry: e, vertices: min(n-v, 1<<maxShift), first: first, last: last}.append(summary)
	}
	head, size, err := Head(Meta{Shift: maxShift}, [][]byte{summary})
	if err != nil {
		t.Fatal(err)
	}
	r, err := Open(t.Context(), Bytes(head), size)
	if err != nil {
		t.Fatal(err)
	}
	var largest int64
	for d := range r.directories {
		largest = max(largest, r.root.sizes[d+1]-r.root.sizes[d])
	}
	t.Logf("root ends at %d; largest directory %d", r.rootEnd(), largest)
	if largest+largestHead+chunkSize > 64<<10 {
		t.Errorf("a directory of %d bytes leaves no room for a page head and a chunk", largest)
	}
}

func TestChunks(t *testing.T) {
	var got [][2]int64
	for start, end := range chunks([]int64{0, 10, 8192, 8193, 50_000, 50_001, 50_002}) {
		got = append(got, [2]int64{start, end})
	}
	if want := [][2]int64{{0, 8192}, {8192, 8193}, {8193, 50_000}, {50_000, 50_002}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestEveryByteIsChecked(t *testing.T) {
	c := makeContent(nameKinds["mixed"], 60, 4)
	good := c.file(t, 3, 2)
	for at := range good {
		if _, err := openBytes(good[:at]); err == nil {
			t.Fatalf("opened when cut at %d", at)
		}
		file := slices.Clone(good)
		file[at] ^= 1 << (at % 8)
		r, err := openBytes(file)
		if err == nil {
			for v, name := range c.names {
				if got, err := r.Find(t.Context(), name); err == nil && got != v {
					t.Fatalf("byte %d changed: found %q at %d", at, name, got)
				}
				if got, err := labelOf(r, file, v); err == nil && !bytes.Equal(got, c.labels[v]) {
					t.Fatalf("byte %d changed: wrong label %d", at, v)
				}
			}
			err = r.Verify(t.Context())
		}
		if !errors.Is(err, ErrDamaged) && !errors.Is(err, ErrFormat) {
			t.Fatalf("byte %d changed: %v", at, err)
		}
	}
	if _, err := openBytes(append(good, 0)); !errors.Is(err, ErrDamaged) {
		t.Errorf("one byte too many: %v", err)
	}
	good[versionAt] = 9
	if _, err := openBytes(good); !errors.Is(err, ErrFormat) || !strings.Contains(err.Error(), "format 9") {
		t.Errorf("a later format: %v", err)
	}
}

func TestHeadRefusesBadSegments(t *testing.T) {
	segment := func(names ...string) []byte {
		w := NewSegmentWriter(1, nil)
		for _, name := range names {
			w.Add([]byte(name), nil)
		}
		summary, _ := w.Finish()
		return summary
	}
	for want, summaries := range map[string][][]byte{
		"short one": {segment("a"), segment("b")},
		`"b" after`: {segment("a", "b"), segment("b")},
		malformed:   {segment("a")[:5]},
	} {
		if _, _, err := Head(Meta{Shift: 1}, summaries); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// reseal mends the checksums of the first directory and page head and of the
// header, so that changes reach the parsers behind them.
func reseal(file []byte) {
	var h Header
	if len(file) < headerSize {
		return
	}
	if _, err := binary.Decode(file[headerAt:], binary.LittleEndian, &h); err != nil || h.rootEnd() > int64(len(file)) {
		return
	}
	// firstChild returns the child of an index's first entry, and its checksum field.
	firstChild := func(index []byte, at int64) (child, sum []byte) {
		c := cursor{rest: index}
		size, _ := c.size(), c.size()
		child, _ = Bytes(file).Range(context.Background(), at, size)
		return child, c.bytes(4)
	}
	directory, directorySum := firstChild(file[h.rootAt():h.rootEnd()], h.rootEnd())
	head, headSum := firstChild(directory, h.detailEnd())
	copy(headSum, appendFixed(nil, uint64(checksum(head)), 4))
	copy(directorySum, appendFixed(nil, uint64(checksum(directory)), 4))
	binary.LittleEndian.PutUint32(file[sumAt:], checksum(file[headerAt:h.rootEnd()]))
}

// checkConsistent demands that whatever can be read agrees with itself.
func checkConsistent(t *testing.T, file []byte) {
	file = slices.Clip(slices.Clone(file))
	reseal(file)
	r, err := openBytes(file)
	if err != nil {
		return
	}
	whole := r.Verify(t.Context()) == nil
	for v := range int(r.Vertices) {
		_, labelErr := labelOf(r, file, v)
		name, err := r.AppendName(t.Context(), nil, v)
		if whole && (err != nil || labelErr != nil) {
			t.Fatalf("verified, but vertex %d gives %v, %v", v, err, labelErr)
		}
		if got, findErr := r.Find(t.Context(), name); err == nil && (got != v || findErr != nil) {
			t.Fatalf("vertex %d is %q, which is found at %d, %v", v, name, got, findErr)
		}
	}
}

func TestChecksumsAreNotTrusted(t *testing.T) {
	good := makeContent(nameKinds["mixed"], 30, 2).file(t, 4, 1)
	for at := range good {
		for _, b := range []byte{0, 1, 0x0f, 0x7f, 0x80, 0xf0, 0xff, good[at] + 1, good[at] - 1} {
			file := slices.Clone(good)
			file[at] = b
			checkConsistent(t, file)
		}
	}
}

func FuzzReader(f *testing.F) {
	for _, name := range nameKinds {
		f.Add(makeContent(name, 20, 3).file(f, 5, 1))
		f.Add(makeContent(name, 5, 3).file(f, 1, 1))
	}
	f.Fuzz(checkConsistent)
}
