package nn

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// orthogonal fills w with a random matrix whose rows, or columns if they are fewer, are
// orthogonal and of length gain. Gram-Schmidt on normal draws makes all such matrices equally likely.
func orthogonal(w []float32, rows, cols int, gain float64, rng *rand.Rand) {
	perVector, perElement := cols, 1
	if rows > cols {
		perVector, perElement = 1, cols
	}
	basis := make([][]float64, min(rows, cols))
	for i := range basis {
		v := make([]float64, max(rows, cols))
		for j := range v {
			v[j] = rng.NormFloat64()
		}
		for _, earlier := range basis[:i] {
			floats.AddScaled(v, -floats.Dot(v, earlier), earlier)
		}
		floats.Scale(1/math.Sqrt(floats.Dot(v, v)), v)
		basis[i] = v
		for j, x := range v {
			w[i*perVector+j*perElement] = float32(gain * x)
		}
	}
}
