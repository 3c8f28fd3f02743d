package nn

import "hpsro/agents/internal/kernel"

// GELU applies the tanh form of GELU, which is PyTorch's GELU(approximate="tanh").
func (t *Tape) GELU(x *Value) *Value {
	y := t.record(x.Rows, x.Cols, (*Tape).geluBack, x)
	kernel.GELU(y.Data, x.Data)
	return y
}

func (t *Tape) geluBack(y *Value) {
	x := y.inputs[0]
	kernel.GELUBack(t.gradient(x), y.Grad, x.Data)
}

// Add returns a + b.
func (t *Tape) Add(a, b *Value) *Value {
	b.mustBe(a.Rows, a.Cols)
	y := t.record(a.Rows, a.Cols, (*Tape).addBack, a, b)
	copy(y.Data, a.Data)
	kernel.Accumulate(y.Data, b.Data)
	return y
}

func (t *Tape) addBack(y *Value) {
	for _, x := range y.inputs[:2] {
		kernel.Accumulate(t.gradient(x), y.Grad)
	}
}

// Repeat returns each row of x n times in succession.
func (t *Tape) Repeat(x *Value, n int) *Value {
	y := t.record(x.Rows*n, x.Cols, (*Tape).repeatBack, x)
	for i := range y.Rows {
		copy(y.Data[i*y.Cols:], x.Data[i/n*x.Cols:][:x.Cols])
	}
	return y
}

func (t *Tape) repeatBack(y *Value) {
	x := y.inputs[0]
	dx, n := t.gradient(x), y.Rows/x.Rows
	for i := range x.Rows {
		kernel.AddRows(x.rows(dx, i, 1), y.rows(y.Grad, i*n, n))
	}
}

// Attention is scaled dot-product attention within groups of tokens consecutive rows. The caller
// does the projections. If causal, a row's result is bit-identical whatever rows follow it in its
// group, and however many.
func (t *Tape) Attention(q, k, v *Value, tokens, heads int, causal bool) *Value {
	k.mustBe(q.Rows, q.Cols)
	v.mustBe(q.Rows, q.Cols)
	y := t.record(q.Rows, q.Cols, (*Tape).attentionBack, q, k, v)
	y.attention = kernel.Attention{
		Q: q.Data, K: k.Data, V: v.Data, Weights: t.memory.take(q.Rows * heads * tokens),
		Cols: q.Cols, Tokens: tokens, Heads: heads, Causal: causal,
	}
	kernel.Attend(y.attention, y.Data)
	return y
}

func (t *Tape) attentionBack(y *Value) {
	dq, dk, dv := t.gradient(y.inputs[0]), t.gradient(y.inputs[1]), t.gradient(y.inputs[2])
	kernel.AttendBack(y.attention, dq, dk, dv, y.Grad, t.memory.take(y.attention.Tokens*y.attention.Tokens))
}
