// Package kernel holds the inner loops, in Go and in assembly for AVX2 and
// AVX-512. Every version of a loop gives the same result, bit for bit.
package kernel

import (
	"fmt"
	"os"
	"strings"
	"sync"
)

// Setting is the environment variable that forces a kernel by name.
const Setting = "REACHLABEL_KERNEL"

// A Kernel is one processor's set of inner loops.
type Kernel struct {
	Name  string
	sweep func(*sweepState) sweepStatus
	pick  func(dst, items *[Lanes]uint16, lanes *Vector) int
	// countLess is nil where counting is no faster than sorting.
	countLess func(counts, keys *[keysAtOnce]uint32, list []uint32)
	orRows    func(sum *Vector, rows []Vector, ids []uint32)
	countAnd  func(counts []uint32, rows []uint64, ids []uint32, mask []uint64)
}

var portable = &Kernel{Name: "portable", sweep: sweepPortable, pick: pickPortable, orRows: orRowsPortable, countAnd: countAndPortable}

// Available lists the kernels that this processor can run, fastest first.
var Available = sync.OnceValue(func() []*Kernel { return append(vectorKernels(), portable) })

// Select returns the kernel that the setting names, or else the fastest.
func Select() (*Kernel, error) {
	want := os.Getenv(Setting)
	var names []string
	for _, k := range Available() {
		if want == k.Name || want == "" || want == "auto" {
			return k, nil
		}
		names = append(names, k.Name)
	}
	return nil, fmt.Errorf("%s=%s: this processor runs %s", Setting, want, strings.Join(names, ", "))
}

// Lanes is the number of bits in a Vector.
const Lanes = 512

// A Vector holds one bit for each hub of a batch.
type Vector [Lanes / 64]uint64

// Set turns one lane on.
func (v *Vector) Set(lane int) { v[lane>>6] |= 1 << (lane & 63) }

func (v *Vector) or(w *Vector) {
	v[0] |= w[0]
	v[1] |= w[1]
	v[2] |= w[2]
	v[3] |= w[3]
	v[4] |= w[4]
	v[5] |= w[5]
	v[6] |= w[6]
	v[7] |= w[7]
}

func (v *Vector) any() bool { return v[0]|v[1]|v[2]|v[3]|v[4]|v[5]|v[6]|v[7] != 0 }
