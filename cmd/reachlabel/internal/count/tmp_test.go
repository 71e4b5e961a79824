package count

import (
	"testing"

	"github.com/reachlabel/reachlabel/archive"
)

func BenchmarkTmp(b *testing.B) {
	for b.Loop() {
		a, _ := archive.Open(b.Context(), "/tmp/w/g/debian.labels")
		Related(b.Context(), a, AllVertices(a), archive.To, func(string, int64, int64) {})
		a.Close()
	}
}
