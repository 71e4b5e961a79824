package kernel

import "golang.org/x/sys/cpu"

func vectorKernels() []*Kernel {
	var kernels []*Kernel
	x := &cpu.X86
	if !x.HasAVX2 || !x.HasBMI1 || !x.HasBMI2 || !x.HasPOPCNT {
		return nil
	}
	if x.HasAVX512F {
		kernels = append(kernels, &Kernel{Name: "avx512", sweep: sweepAVX512})
	}
	return append(kernels, &Kernel{Name: "avx2", sweep: sweepAVX2})
}

//go:noescape
func sweepAVX512(s *sweepState) sweepStatus

//go:noescape
func sweepAVX2(s *sweepState) sweepStatus
