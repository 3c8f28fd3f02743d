package kernel

import "math"

// Softmax turns each row of logits into probabilities and their logarithms, over the entries
// whose legal flag is not zero. Both are exactly zero elsewhere.
func Softmax(probs, logProbs, logits []float32, legal []uint8, cols int) {
	rowsOf(logits, cols)
	need(len(legal), probs, logProbs, logits)
	active.softmax(probs, logProbs, logits, legal, cols)
}

func (portable) softmax(probs, logProbs, logits []float32, legal []uint8, cols int) {
	for start := 0; start < len(logits); start += cols {
		top, sum := math.Inf(-1), 0.0
		for i := start; i < start+cols; i++ {
			if legal[i] != 0 {
				top = max(top, float64(logits[i]))
			}
		}
		for i := start; i < start+cols; i++ {
			if legal[i] != 0 {
				sum += math.Exp(float64(logits[i]) - top)
			}
		}
		logSum := math.Log(sum)
		for i := start; i < start+cols; i++ {
			logProb := float64(logits[i]) - top - logSum
			probs[i], logProbs[i] = 0, 0
			if legal[i] != 0 {
				probs[i], logProbs[i] = float32(math.Exp(logProb)), float32(logProb)
			}
		}
	}
}
