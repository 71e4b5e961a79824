package audit

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestManyKindsAreCountedAlikeHoweverTheyAreCut(t *testing.T) {
	said := func(rowsInChunk int) string {
		random := rand.New(rand.NewPCG(1, 2))
		var total Census
		for range 60_000 / rowsInChunk {
			var a Auditor
			for range rowsInChunk {
				a.SeeKind("p", fmt.Append(nil, random.IntN(1+random.IntN(5*maxKinds))))
			}
			total.Add(&a.Census, 0)
		}
		return mixedKinds(&total).text
	}
	want := said(60_000)
	if !strings.Contains(want, "60000 edges of at least 4096 kinds") || said(100) != want || said(20_000) != want {
		t.Errorf("in one chunk: %s\nin 600: %s\nin 3: %s", want, said(100), said(20_000))
	}
}
