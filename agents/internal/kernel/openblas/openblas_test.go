//go:build openblas

package openblas

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"hpsro/agents/internal/kernel"
)

// layers lists rows, inputs and outputs: blocks in training, then batches in play.
var layers = [][3]int{
	{256, 30, 64}, {256, 75, 64}, {256, 340, 64}, {256, 64, 64}, {128, 64, 64}, {256, 64, 192},
	{256, 340, 256}, {256, 256, 128}, {256, 128, 64},
	{256, 64, 21}, {256, 64, 19}, {256, 64, 10}, {256, 64, 2}, {256, 64, 1},
	{128, 4, 16}, {128, 20, 32}, {128, 32, 32},
	{1, 64, 64}, {7, 64, 21}, {16, 340, 256},
}

// BenchmarkRatio reports our speed over OpenBLAS's for the three products of each layer:
//
//	go test -tags openblas -run '^$' -bench Ratio ./agents/internal/kernel/openblas
func BenchmarkRatio(b *testing.B) {
	fmt.Printf("kernels: %s, OpenBLAS: %s\n", kernel.Name(), Core())
	for _, layer := range layers {
		rows, in, out := layer[0], layer[1], layer[2]
		x, w, y := random(rows*in), random(in*out), random(rows*out)
		for _, pass := range []struct {
			name string
			kernel.Product
		}{
			{"forward", kernel.Product{A: x, B: w, M: rows, N: out, K: in}},
			{"dX", kernel.Product{A: y, B: w, M: rows, N: in, K: out}},
			{"dW", kernel.Product{A: y, B: x, M: out, N: in, K: rows, TransposeA: true, Add: true}},
		} {
			b.Run(fmt.Sprintf("%dx%dx%d/%s", rows, in, out, pass.name), func(b *testing.B) { race(b, pass.Product) })
		}
	}
}

// race alternates short bursts of both and keeps the best of each, which a busy machine cannot skew.
func race(b *testing.B, p kernel.Product) {
	p.C = make([]float32, p.M*p.N)
	Multiply(p)
	want := slices.Clone(p.C)
	clear(p.C)
	kernel.Multiply(p)
	require.InDeltaSlice(b, want, p.C, 1e-3)

	flops := 2 * p.M * p.N * p.K
	calls := 1 + 2_000_000/(flops+10_000)
	gigaflops := func(multiply func(kernel.Product)) float64 {
		start := time.Now()
		for range calls {
			multiply(p)
		}
		return float64(calls*flops) / float64(time.Since(start).Nanoseconds())
	}
	var ours, theirs float64
	for b.Loop() {
		ours = math.Max(ours, gigaflops(kernel.Multiply))
		theirs = math.Max(theirs, gigaflops(Multiply))
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(ours, "GFLOPS")
	b.ReportMetric(theirs, "OpenBLAS-GFLOPS")
	b.ReportMetric(ours/theirs, "ratio")
}

func random(n int) []float32 {
	x := make([]float32, n)
	for i := range x {
		x[i] = rand.Float32() - 0.5
	}
	return x
}
