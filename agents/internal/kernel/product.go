package kernel

// Product describes C = A·B, where C is M×N, A is M×K and B is K×N.
type Product struct {
	C, A, B    []float32
	M, N, K    int
	TransposeA bool      // A is stored K×M
	Add        bool      // add to C instead of overwriting it
	Bias       []float32 // if not nil, added to each row; cannot be combined with Add
}

// Multiply computes p. Each element is summed in order of k, however the work is tiled.
func Multiply(p Product) {
	if min(p.M, p.N, p.K) < 0 || p.Add && p.Bias != nil {
		panic("kernel: invalid product")
	}
	need(p.M*p.N, p.C)
	need(p.M*p.K, p.A)
	need(p.K*p.N, p.B)
	if p.Bias != nil {
		need(p.N, p.Bias)
	}
	active.multiply(p)
}

// stepsOfA gives the distances in A from one row to the next, and from one k to the next.
func (p *Product) stepsOfA() (perRow, perK int) {
	if p.TransposeA {
		return 1, p.M
	}
	return p.K, 1
}

func (portable) multiply(p Product) {
	perRow, perK := p.stepsOfA()
	if !p.Add {
		clear(p.C)
	}
	for i := range p.M {
		c := row(p.C, i, p.N)
		copy(c, p.Bias)
		for k := range p.K {
			addScaled(c, p.A[i*perRow+k*perK], row(p.B, k, p.N))
		}
	}
}

func addScaled(dst []float32, scale float32, src []float32) {
	for i, s := range src {
		dst[i] += scale * s
	}
}

func dot(a, b []float32) (sum float32) {
	for i, x := range a {
		sum += x * b[i]
	}
	return sum
}
