package kernel

import (
	"math"
	"slices"
)

// Attention describes scaled dot-product attention within groups of Tokens consecutive rows.
type Attention struct {
	Q, K, V       []float32 // rows of Cols values, split evenly between the heads
	Weights       []float32 // Tokens×Tokens for each group and head: Attend writes them
	Cols          int
	Tokens, Heads int
	Causal        bool // a token reads only itself and those before it
}

func (a *Attention) check() {
	if a.Tokens <= 0 || a.Heads <= 0 || a.Cols%a.Heads != 0 {
		panic("kernel: attention needs tokens, and heads that divide its width")
	}
	need(len(a.Q), a.K, a.V)
	need(rowsOf(a.Q, a.Tokens*a.Cols)*a.Heads*a.Tokens*a.Tokens, a.Weights)
}

// Attend computes a into y.
func Attend(a Attention, y []float32) {
	a.check()
	need(len(a.Q), y)
	active.attend(a, y)
}

// AttendBack adds to dq, dk and dv, which may be the same slice, the gradients of Q, K and V
// given that of Attend's output. It overwrites scratch, which holds Tokens×Tokens values.
func AttendBack(a Attention, dq, dk, dv, dy, scratch []float32) {
	a.check()
	need(len(a.Q), dq, dk, dv, dy)
	need(a.Tokens*a.Tokens, scratch)
	active.attendBack(a, dq, dk, dv, dy, scratch)
}

// query is one token's view through one head.
type query struct {
	token       int
	weights     []float32 // one for each token that it reads
	start       int       // where the head begins in the group's first row
	cols, width int
}

// of cuts the head's part of a token's row out of x.
func (q query) of(x []float32, token int) []float32 { return x[q.start+token*q.cols:][:q.width] }

// query returns the one that owns row i of Weights.
func (a *Attention) query(i int) query {
	token, head, group := i%a.Tokens, i/a.Tokens%a.Heads, i/a.Tokens/a.Heads
	q := query{token: token, weights: row(a.Weights, i, a.Tokens), cols: a.Cols, width: a.Cols / a.Heads}
	q.start = group*a.Tokens*a.Cols + head*q.width
	if a.Causal {
		q.weights = q.weights[:token+1]
	}
	return q
}

func (a *Attention) scale() float32 { return 1 / sqrt(float32(a.Cols/a.Heads)) }

func (portable) attend(a Attention, y []float32) {
	clear(y)
	clear(a.Weights)
	for i := range len(a.Weights) / a.Tokens {
		q := a.query(i)
		for j := range q.weights {
			q.weights[j] = a.scale() * dot(q.of(a.Q, q.token), q.of(a.K, j))
		}
		top, sum := slices.Max(q.weights), float32(0)
		for j, score := range q.weights {
			q.weights[j] = float32(math.Exp(float64(score - top)))
			sum += q.weights[j]
		}
		for j := range q.weights {
			q.weights[j] /= sum
			addScaled(q.of(y, q.token), q.weights[j], q.of(a.V, j))
		}
	}
}

func (portable) attendBack(a Attention, dq, dk, dv, dy, scratch []float32) {
	for i := range len(a.Weights) / a.Tokens {
		q := a.query(i)
		for j := range q.weights {
			scratch[j] = dot(q.of(dy, q.token), q.of(a.V, j))
		}
		mean := dot(q.weights, scratch)
		for j, weight := range q.weights {
			dScore := a.scale() * weight * (scratch[j] - mean)
			addScaled(q.of(dq, q.token), dScore, q.of(a.K, j))
			addScaled(q.of(dk, j), dScore, q.of(a.Q, q.token))
			addScaled(q.of(dv, j), weight, q.of(dy, q.token))
		}
	}
}
