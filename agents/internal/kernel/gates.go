package kernel

import "math"

// Gates describes the part of a GRU step that follows its two matrix products.
type Gates struct {
	// Input and Hidden hold the products of the input and of the state. A row has three parts of
	// Width values: reset, update, candidate.
	Input, Hidden []float32
	State         []float32 // the state that enters the step
	Width         int
}

func (g *Gates) check() {
	rowsOf(g.State, g.Width)
	need(3*len(g.State), g.Input, g.Hidden)
}

// Gate writes the new state to next, and leaves the gates' values in Input for GateBack.
func Gate(g Gates, next []float32) {
	g.check()
	need(len(g.State), next)
	active.gate(g, next)
}

// GateBack replaces Input and Hidden with their gradients. On entry dh is the gradient of the new
// state; on return it is the part of State's gradient that does not pass through Hidden.
func GateBack(g Gates, dh []float32) {
	g.check()
	need(len(g.State), dh)
	active.gateBack(g, dh)
}

// places locates the three gates of element i of the state.
func (g *Gates) places(i int) (reset, update, candidate int) {
	reset = i/g.Width*3*g.Width + i%g.Width
	return reset, reset + g.Width, reset + 2*g.Width
}

func (portable) gate(g Gates, next []float32) {
	for i, h := range g.State {
		r, z, n := g.places(i)
		g.Input[r] = sigmoid(g.Input[r] + g.Hidden[r])
		g.Input[z] = sigmoid(g.Input[z] + g.Hidden[z])
		g.Input[n] = float32(math.Tanh(float64(g.Input[n] + g.Input[r]*g.Hidden[n])))
		next[i] = g.Input[n] + g.Input[z]*(h-g.Input[n])
	}
}

func (portable) gateBack(g Gates, dh []float32) {
	for i, h := range g.State {
		r, z, n := g.places(i)
		reset, update, candidate := g.Input[r], g.Input[z], g.Input[n]
		dn := dh[i] * (1 - update) * (1 - candidate*candidate)
		dz := dh[i] * (h - candidate) * update * (1 - update)
		dr := dn * g.Hidden[n] * reset * (1 - reset)
		g.Input[r], g.Input[z], g.Input[n] = dr, dz, dn
		g.Hidden[r], g.Hidden[z], g.Hidden[n] = dr, dz, dn*reset
		dh[i] *= update
	}
}
