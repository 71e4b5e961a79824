package label_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/reachlabel/reachlabel/internal/check/families"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme"
)

// The labels of a → b → c under the ranking b, a, c, written out from the
// layout: b is hub 0, which a has in its out mask and c in its in mask.
var (
	labelA = []byte{0x10, 1 << 3, 0, 1}
	labelB = []byte{0x00, 0 << 3, 0}
	labelC = []byte{0x40, 2 << 3, 0, 1}
)

func Example() {
	// Labels come from an archive; these are of the ends of a → b → c.
	a, c := []byte{0x10, 0x08, 0x00, 0x01}, []byte{0x40, 0x10, 0x00, 0x01}

	forwards, _ := label.Reaches(a, c)
	backwards, _ := label.Reaches(c, a)
	order, _ := label.Decode(label.Order, c, a)
	fmt.Println(forwards, backwards, order)
	// Output: true false greater
}

func TestLabelsWrittenFromTheLayout(t *testing.T) {
	for name, path := range map[string][3][]byte{
		"masks": {labelA, labelB, labelC},
		// Ranks 301, 300 and 302: the ends list 300, a varint of two bytes.
		"ranked lists": {{0, 0x68 | 2, 0x09, 0xac, 0x02}, {0, 0x60, 0x09}, {0, 0x70, 0x09, 0xac, 0x02}},
		// Places 1, 3 and 7: the first lists 1+1+1 and the last 7-3-1.
		"placed": {{1, 1<<3 | 1, 0, 1}, {1, 3 << 3, 0}, {1, 7 << 3, 0, 3}},
		// Ranks 1, 0 and 2, whose lists are one block of the one hub 0.
		"packed": {{0x1b, 0x08, 1, 2, 0, 0}, {0x1b, 0x08, 0, 0}, {0x1b, 0x08, 2, 0, 0, 0}},
		// The numbers 0, 1 and 2 down the path, and then up it.
		"out-intervals": {{0x8b, 0, 2}, {0x8b, 1, 1}, {0x8b, 2}},
		"in-intervals":  {{0xcb, 2}, {0xcb, 1, 1}, {0xcb, 0, 2}},
		// The first has 300 to 307 and 5 to 7, and the second 307 and 6.
		"other intervals": {{0x1b, 0x98, 0x2c, 1, 7, 0x0b, 1}, {0x9b, 0x33, 1, 0, 12}, {0x8b, 6}},
		// The same places, with the middle one as the whole chain.
		"chained": {{0x12, 1 << 3, 0, 3}, {0x52, 3 << 3, 0, 1, 1}, {0x42, 7 << 3, 0, 5}},
	} {
		for i, u := range path {
			for j, v := range path {
				if got, err := label.Reaches(u, v); got != (i <= j) || err != nil {
					t.Errorf("%s: %d reaches %d: %v, %v", name, i, j, got, err)
				}
			}
		}
	}
}

func TestMalformedLabels(t *testing.T) {
	for name, bad := range map[string][]byte{
		"empty":             nil,
		"cut number":        {0x00, 0},
		"cut mask":          {0x30, 8, 0, 1},
		"list past the end": {0x00, 8 | 2, 0, 1},
		"missing length":    {0x00, 8 | 7, 0},
		"cut gap":           {0x00, 8, 0, 0x80},
		"endless gap":       {0x00, 8 | 6, 0, 0x80, 0x80, 0x80, 0x80, 0x80, 1},
	} {
		if _, err := label.Reaches(bad, labelC); !errors.Is(err, label.ErrMalformed) {
			t.Errorf("%s: %v", name, err)
		}
	}
	for name, pair := range map[string][2][]byte{
		"cut number":          {{0x9b, 1}, {0x8b, 2}},
		"cut span":            {{0x8b, 0, 0x80}, {0x8b, 2}},
		"missing count":       {{0x8b, 0, 0, 5}, {0x8b, 2}},
		"a kind to come":      {{0x1b, 0x48, 0}, {0x1b, 0x48, 0}},
		"short, and too long": {{0x8b, 0, 0, 4, 4, 4}, {0x8b, 2}},
		"list past the end":   {{0x1b, 0x08, 1, 3, 0, 0}, {0x1b, 0x08, 0, 0}},
		"cut block":           {{0x1b, 0x08, 1, 1, 0}, {0x1b, 0x08, 0, 0}},
		"too few highs":       {{0x1b, 0x08, 1, 2, 1, 0}, {0x1b, 0x08, 0, 0}},
	} {
		if _, err := label.Reaches(pair[0], pair[1]); !errors.Is(err, label.ErrMalformed) {
			t.Errorf("%s: %v", name, err)
		}
	}
	kinds := [][]byte{labelB, {0x1b, 0x08, 0, 0}, {0x8b, 2}, {0xcb, 2}}
	for i, u := range kinds {
		for j, v := range kinds {
			_, err := label.Reaches(u, v)
			if _, other := label.Decode(label.Adjacency, u, v); errors.Is(err, label.ErrMismatch) == (i == j) || other == nil {
				t.Errorf("%x and %x: %v, and for adjacency %v", u, v, err, other)
			}
		}
	}
	if _, err := label.Reaches(labelA, []byte{1, 0, 0}); !errors.Is(err, label.ErrMismatch) {
		t.Errorf("labels of two kinds: %v", err)
	}
	if _, err := label.Decode(label.Adjacency, labelA, labelB); !errors.Is(err, label.ErrRelation) {
		t.Errorf("adjacency from hub labels: %v", err)
	}
}

func TestTokens(t *testing.T) {
	a, c := label.Token(label.Order, 7, labelA), label.Token(label.Order, 7, labelC)
	if got, err := label.DecodeTokens(a, c); got != label.Less || err != nil {
		t.Fatalf("got %v, %v", got, err)
	}
	for _, other := range []string{label.Token(label.Order, 8, labelC), label.Token(label.Reach, 7, labelC)} {
		if _, err := label.DecodeTokens(a, other); !errors.Is(err, label.ErrMismatch) {
			t.Errorf("tokens of two archives: %v", err)
		}
	}
	for i := range a {
		for _, damaged := range []string{a[:i], a[:i] + string(a[i]^1) + a[i+1:]} {
			if _, err := label.DecodeTokens(damaged, c); err == nil {
				t.Errorf("%q was accepted for %q", damaged, a)
			}
		}
	}
	for _, format := range []string{"2", "3"} {
		if _, err := label.DecodeTokens("rl"+format+a[3:], c); err == nil || !strings.Contains(err.Error(), "format "+format) {
			t.Errorf("another format: %v", err)
		}
	}
	root, leaf := label.Token(label.Order, 7, []byte{0x8b, 0, 2}), label.Token(label.Order, 7, []byte{0x8b, 2})
	if got, err := label.DecodeTokens(leaf, root); got != label.Greater || err != nil || !strings.HasPrefix(root, "rl2_") {
		t.Errorf("%s: %v, %v", root, got, err)
	}
}

// Under -race, a read past a label's end would meet these writes.
func TestDecodeLeavesSpareCapacityAlone(t *testing.T) {
	long := append([]byte{0, 0x68 | 6, 0x09}, 1, 1, 1, 1, 1, 1, 1, 1)
	parts := labelsOf(t, "three-layer", 100, families.Options{}, scheme.Options{Scheme: "cover"})[0]
	for _, l := range [][]byte{labelB, labelA, long, parts} {
		buffer := append(slices.Clone(l), make([]byte, 16)...)
		var writer sync.WaitGroup
		writer.Go(func() { copy(buffer[len(l):], "the next label..") })
		_, _ = label.DigestOf(buffer[:len(l)])
		if got, err := label.Decode(label.Order, buffer[:len(l)], buffer[:len(l)]); got != label.Equal || err != nil {
			t.Errorf("%x: %v, %v", l, got, err)
		}
		writer.Wait()
	}
}

// FuzzDecode also checks that the bytes behind a label never sway the answer.
func FuzzDecode(f *testing.F) {
	f.Add(labelA, labelC)
	addPartsSeeds(f)
	f.Add([]byte{0x1b, 0x98, 0x2c, 1, 7, 0x0b, 1}, []byte{0x8b, 6})
	f.Add([]byte{0x1b, 0x08, 1, 2, 0, 0}, []byte{0x1b, 0x08, 2, 0, 0, 0})
	f.Add([]byte{1, 1<<3 | 1, 0, 1}, []byte{1, 7 << 3, 0, 3})
	f.Add([]byte{0x12, 1 << 3, 0, 3}, []byte{0x42, 7 << 3, 0, 5})
	f.Fuzz(func(t *testing.T, u, v []byte) {
		padded := func(b []byte) []byte {
			return append(b[:len(b):len(b)], "\xff\xff\xff\xff\xff\xff\xff\xff\xff"...)[:len(b)]
		}
		_, _ = label.DigestOf(u)
		_, _ = label.WideDigestOf(u)
		for r := range label.Adjacency + 1 {
			tight, tightErr := label.Decode(r, u[:len(u):len(u)], v[:len(v):len(v)])
			loose, looseErr := label.Decode(r, padded(u), padded(v))
			if tight != loose || !errors.Is(tightErr, looseErr) {
				t.Fatalf("%v: %v, %v alone but %v, %v with bytes behind", r, tight, tightErr, loose, looseErr)
			}
			if _, err := label.Measure(u); err != nil && tightErr == nil {
				t.Fatalf("%v: answered from a label that Measure refuses", r)
			}
		}
	})
}

func FuzzDecodeTokens(f *testing.F) {
	good := label.Token(label.Reach, 1, labelA)
	f.Add(good)
	f.Fuzz(func(t *testing.T, token string) {
		_, first := label.DecodeTokens(token, good)
		_, second := label.DecodeTokens(good, token)
		if errors.Is(first, label.ErrMismatch) != errors.Is(second, label.ErrMismatch) {
			t.Fatalf("%v one way, %v the other", first, second)
		}
	})
}
