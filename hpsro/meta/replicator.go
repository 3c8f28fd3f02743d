package meta

import "gonum.org/v1/gonum/floats"

const (
	// regretThreshold is the summed regret, as a share of the payoff range, at
	// which the dynamics stop. Stopping short of equilibrium is the
	// regularisation: it leaves some weight on every policy.
	regretThreshold = 0.01
	// replicatorRate is small enough for the regret of the mean to fall as 1/steps.
	replicatorRate = 1.0
)

// replicator follows the replicator dynamics from uniform play and returns the
// mean of the path. The path itself orbits the equilibrium of a zero-sum game,
// and plain Euler steps spiral outwards, so each step looks ahead once.
func replicator(t table) ([2][]float64, error) {
	views := [2]table{t, t.swapped()}
	logits := [2][]float64{make([]float64, len(t)), make([]float64, len(t[0]))}
	advance := func(facing [2][]float64) (next [2][]float64) {
		for p := range next {
			losses := views[1-p].against(facing[1-p])
			next[p] = floats.AddScaledTo(make([]float64, len(losses)), logits[p], -replicatorRate, losses)
		}
		return next
	}
	play := func(z [2][]float64) [2][]float64 { return [2][]float64{softmax(z[0]), softmax(z[1])} }

	mean := play(logits)
	for steps := 1.0; views[0].guarantee(mean[0])+views[1].guarantee(mean[1]) < -regretThreshold; steps++ {
		ahead := play(advance(play(logits)))
		logits = advance(ahead)
		for p := range mean {
			floats.Scale(1-1/steps, mean[p])
			floats.AddScaled(mean[p], 1/steps, ahead[p])
		}
	}
	return mean, nil
}
