//go:build !purego

package label

var useVectors = hasVectors()

// blocksMeet reports whether two blocks share a hub.
func blocksMeet(a, b *cursor) bool {
	if useVectors {
		return vectorMeet(&a.block, &b.block, &a.label.b[0], &b.label.b[0])
	}
	return portableMeet(a, b)
}

//go:noescape
func vectorMeet(a, b *block, aLabel, bLabel *byte) bool

// This package runs CPUID itself, so that it depends only on the standard library.
func cpuid(leaf uint32) (a, b, c uint32)
func savedState() uint32

// hasVectors reports whether the processor has AVX-512 with VBMI2, and whether the operating system
// saves those registers.
func hasVectors() bool {
	const (
		osxsave         = 1 << 27
		vectorRegisters = 0xe6
		bmi2, f, bw     = 1 << 8, 1 << 16, 1 << 30
		vbmi2           = 1 << 6
	)
	leaves, _, _ := cpuid(0)
	_, _, basic := cpuid(1)
	if leaves < 7 || basic&osxsave == 0 || savedState()&vectorRegisters != vectorRegisters {
		return false
	}
	_, b, c := cpuid(7)
	return b&(bmi2|f|bw) == bmi2|f|bw && c&vbmi2 != 0
}
