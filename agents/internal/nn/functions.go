package nn

import "hpsro/agents/internal/kernel"

// Softmax turns each row of cols logits into probabilities and their logarithms. Both are exactly
// zero where legal is zero, so a row with nothing legal gives zeros.
func Softmax(probs, logProbs, logits []float32, legal []uint8, cols int) {
	kernel.Softmax(probs, logProbs, logits, legal, cols)
}

// Accumulate adds src to dst, which must be as long.
func Accumulate(dst, src []float32) { kernel.Accumulate(dst, src) }

// Finite reports whether x is free of NaN and infinities.
func Finite(x []float32) bool { return kernel.Finite(x) }
