package kernel

import "golang.org/x/sys/cpu"

func vectorKernels() []*Kernel {
	var kernels []*Kernel
	x := &cpu.X86
	if !x.HasAVX2 || !x.HasBMI1 || !x.HasBMI2 || !x.HasPOPCNT {
		return nil
	}
	if x.HasAVX512F {
		k := &Kernel{Name: "avx512", sweep: sweepAVX512, orRows: orRowsAVX512, countAnd: countAndAVX2}
		if x.HasAVX512VPOPCNTDQ {
			k.countAnd = countAndAVX512
		}
		kernels = append(kernels, k)
	}
	return append(kernels, &Kernel{Name: "avx2", sweep: sweepAVX2, orRows: orRowsAVX2, countAnd: countAndAVX2})
}

//go:noescape
func sweepAVX512(s *sweepState) sweepStatus

//go:noescape
func sweepAVX2(s *sweepState) sweepStatus

//go:noescape
func orRowsAVX512(sum *Vector, rows []Vector, ids []uint32)

//go:noescape
func countAndAVX512(counts []uint32, rows []uint64, ids []uint32, mask []uint64)

//go:noescape
func orRowsAVX2(sum *Vector, rows []Vector, ids []uint32)

//go:noescape
func countAndAVX2(counts []uint32, rows []uint64, ids []uint32, mask []uint64)
