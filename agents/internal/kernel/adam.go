package kernel

// AdamStep holds the coefficients of one step of Adam.
type AdamStep struct {
	GradScale    float32 // multiplies the gradient first
	GainM, GainV float32 // one minus each beta
	Rate         float32 // the learning rate over the first moment's bias correction
	RootScale    float32 // one over the root of the second moment's bias correction
	Epsilon      float32
}

// smallestMoment is the size below which a moment becomes zero. The moments of an unused weight
// would otherwise decay into subnormal numbers, which many processors handle very slowly.
const smallestMoment = 1e-30

// Adam updates the moments m and v from grad, and then the weights.
func Adam(s AdamStep, weights, m, v, grad []float32) {
	need(len(weights), m, v, grad)
	active.adam(s, weights, m, v, grad)
}

func (portable) adam(s AdamStep, weights, m, v, grad []float32) {
	for i, g := range grad {
		g *= s.GradScale
		m[i] = flush(m[i] + s.GainM*(g-m[i]))
		v[i] = flush(v[i] + s.GainV*(g*g-v[i]))
		weights[i] -= s.Rate * m[i] / (sqrt(v[i])*s.RootScale + s.Epsilon)
	}
}

func flush(x float32) float32 {
	if -smallestMoment < x && x < smallestMoment {
		return 0
	}
	return x
}
