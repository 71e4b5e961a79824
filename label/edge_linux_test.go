package label

import (
	"math/rand/v2"
	"os"
	"syscall"
	"testing"
)

// The race detector does not see the assembly, but a page that may not be read does.
func TestPackedLabelsAtTheEndOfMemory(t *testing.T) {
	page := os.Getpagesize()
	memory, err := syscall.Mmap(-1, 0, 2*page, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_PRIVATE|syscall.MAP_ANON)
	if err != nil || syscall.Mprotect(memory[page:], syscall.PROT_NONE) != nil {
		t.Fatal(err)
	}
	defer func() { _ = syscall.Munmap(memory) }()
	random := rand.New(rand.NewPCG(3, 3))
	for range 2000 {
		in := someHubs(random, 1<<20)
		whole, from := plainPacked(1<<20, nil, in), plainPacked(1<<21, in[max(0, len(in)-1):], nil)
		cut := random.IntN(2) * random.IntN(len(whole))
		last := memory[page-len(whole)+cut : page]
		copy(last, whole)
		if got, err := Reaches(from, last); cut == 0 && (got != (len(in) > 0) || err != nil) {
			t.Fatalf("%v: %v, %v", in, got, err)
		}
	}
}
