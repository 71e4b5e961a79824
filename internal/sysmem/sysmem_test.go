package sysmem

import "testing"

func TestAContainerLeavesRoomForMappedFiles(t *testing.T) {
	for _, c := range []struct{ machine, container, want int64 }{
		{0, 0, 0}, {1000, 0, 1000}, {1000, 500, 400}, {0, 500, 400}, {1000, 1 << 62, 1000},
	} {
		if got := forHeap(c.machine, c.container); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}
