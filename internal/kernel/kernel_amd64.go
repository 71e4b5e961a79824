package kernel

import "golang.org/x/sys/cpu"

func vectorKernels() []*Kernel {
	var kernels []*Kernel
	x := &cpu.X86
	if !x.HasAVX2 || !x.HasBMI1 || !x.HasBMI2 || !x.HasPOPCNT {
		return nil
	}
	avx2 := Kernel{Name: "avx2", sweep: sweepAVX2, pick: pickPortable, countLess: countLessAVX2, orRows: orRowsAVX2, countAnd: countAndAVX2}
	if x.HasAVX512F {
		// The sweep waits for memory and for branches, so wider registers do not speed it up.
		k := avx2
		k.Name = "avx512"
		k.orRows = orRowsAVX512
		if x.HasAVX512VBMI2 && x.HasAVX512BW {
			k.pick = pickAVX512
		}
		if x.HasAVX512VPOPCNTDQ {
			k.countAnd = countAndAVX512
		}
		kernels = append(kernels, &k)
	}
	return append(kernels, &avx2)
}

func sweepAVX2(s *sweepState) sweepStatus {
	switch 64 * s.half {
	case 64:
		return sweep64(s)
	case 128:
		return sweep128(s)
	case 256:
		return sweep256(s)
	}
	return sweep512(s)
}

//go:noescape
func sweep64(s *sweepState) sweepStatus

//go:noescape
func sweep128(s *sweepState) sweepStatus

//go:noescape
func sweep256(s *sweepState) sweepStatus

//go:noescape
func sweep512(s *sweepState) sweepStatus

//go:noescape
func pickAVX512(dst, items *[Lanes]uint16, lanes *Vector) int

//go:noescape
func countLessAVX2(counts, keys *[keysAtOnce]uint32, list []uint32)

//go:noescape
func orRowsAVX512(sum *Vector, rows []Vector, ids []uint32)

//go:noescape
func countAndAVX512(counts []uint32, rows []uint64, ids []uint32, mask []uint64)

//go:noescape
func orRowsAVX2(sum *Vector, rows []Vector, ids []uint32)

//go:noescape
func countAndAVX2(counts []uint32, rows []uint64, ids []uint32, mask []uint64)
