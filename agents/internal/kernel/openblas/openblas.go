//go:build openblas

// Package openblas is the yardstick for the kernels' matrix products. The trainer never links it.
package openblas

/*
#cgo pkg-config: openblas
#cgo noescape cblas_sgemm
#cgo nocallback cblas_sgemm
#include <cblas.h>
*/
import "C"

import "hpsro/agents/internal/kernel"

func init() { C.openblas_set_num_threads(1) }

// Core names the kernel that OpenBLAS chose. OPENBLAS_CORETYPE overrides its choice.
func Core() string { return C.GoString(C.openblas_get_corename()) }

// Multiply computes p on one thread, without its bias.
func Multiply(p kernel.Product) {
	transposeA, strideA := uint32(C.CblasNoTrans), p.K
	if p.TransposeA {
		transposeA, strideA = C.CblasTrans, p.M
	}
	var beta C.float
	if p.Add {
		beta = 1
	}
	C.cblas_sgemm(C.CblasRowMajor, transposeA, C.CblasNoTrans, C.blasint(p.M), C.blasint(p.N), C.blasint(p.K),
		1, (*C.float)(&p.A[0]), C.blasint(strideA), (*C.float)(&p.B[0]), C.blasint(p.N),
		beta, (*C.float)(&p.C[0]), C.blasint(p.N))
}
