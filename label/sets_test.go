package label_test

import (
	"errors"
	"reflect"
	"slices"
	"testing"

	"github.com/reachlabel/reachlabel/label"
)

func TestSetsOf(t *testing.T) {
	for text, want := range map[string]label.Sets{
		"\x10\x08\x00\x01":             {Number: 1, Out: []int64{0, 1}, In: []int64{1}, Enters: -1, Leaves: -1},
		"\x52\x29\x00\x03\x00\x02\x01": {Number: 5, Out: []int64{5, 6}, In: []int64{3, 5}, Enters: 7, Leaves: 4},
		"\x1b\x98\x2c\x01\x07\x0b\x01": {Number: 300, OutIntervals: [][2]int64{{5, 7}, {300, 307}}, Enters: -1, Leaves: -1},
	} {
		if got, err := label.SetsOf([]byte(text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%x: %+v, %v", text, got, err)
		}
	}
	if _, err := label.SetsOf([]byte{0x10, 0x08}); !errors.Is(err, label.ErrMalformed) {
		t.Errorf("a label cut short gave %v", err)
	}
}

func FuzzSetsOf(f *testing.F) {
	f.Add([]byte("\x52\x29\x00\x03\x00\x02\x01"))
	f.Add([]byte("\x1b\x98\x2c\x01\x07\x0b\x01"))
	f.Add([]byte("\x1b\x08\x20\x03\x52\xa4\x06"))
	f.Fuzz(func(t *testing.T, l []byte) {
		s, err := label.SetsOf(l)
		intervals := slices.Concat(s.OutIntervals, s.InIntervals)
		holdsItself := slices.ContainsFunc(intervals, func(i [2]int64) bool { return i[0] <= s.Number && s.Number <= i[1] })
		if err == nil && !holdsItself && (!slices.Contains(s.Out, s.Number) || !slices.Contains(s.In, s.Number)) {
			t.Errorf("%x does not reach itself: %+v", l, s)
		}
	})
}
