package meta

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const (
	// tieGap is the share of the payoff range within which payoffs are tied. It
	// is also the most that spreading out may cost a player.
	tieGap = 4e-10
	// leastWeight tells a row that is in use from one that the barrier has only
	// pushed close to zero.
	leastWeight = 1e-7
	// finalBarrier bounds the shortfall against any column at the end.
	finalBarrier = 1e-13
	// stepsPerBarrier bounds the Newton steps between two cuts of the barrier.
	stepsPerBarrier = 30
)

// spread returns the mixture of rows of greatest entropy that guarantees as
// much as corner does. If rounding defeats the search, it returns corner.
func spread(t table, corner, opponent []float64) []float64 {
	value := t.guarantee(corner)
	var rows []int
	for i, row := range t {
		if corner[i] > 0 || floats.Dot(row, opponent) >= value-tieGap {
			rows = append(rows, i)
		}
	}
	best := corner
	for len(rows) > 1 {
		weights := make([]float64, len(t))
		for k, w := range newEntropyDual(t, rows, value).solve() {
			weights[rows[k]] = w
		}
		before := len(rows)
		rows = slices.DeleteFunc(rows, func(i int) bool {
			if corner[i] == 0 && weights[i] < leastWeight {
				weights[i] = 0
				return true
			}
			return false
		})
		normalise(weights)
		if t.guarantee(weights) >= value-tieGap {
			if stat.Entropy(weights) > stat.Entropy(corner)+tieGap {
				best = weights
			}
			break
		}
		if len(rows) == before {
			break
		}
	}
	return best
}

// entropyDual is the dual of "maximise the entropy of x, where x earns no less
// than a value against each column". With a price for each column, x is the
// softmax of the rows' priced margins, and the prices minimise
//
//	logsumexp(logits) + barrier * sum(price - log(price)).
//
// The linear term allows a shortfall as large as the barrier. Without it there
// would be no minimum, since no mixture beats the value of the game.
type entropyDual struct {
	margins table // [column][row], the payoff less the value
	prices  []float64
	slacks  []float64 // tend to barrier/price, and keep steps long after a cut
	logits  []float64
	hessian table
}

func newEntropyDual(t table, rows []int, value float64) *entropyDual {
	d := &entropyDual{logits: make([]float64, len(rows))}
	for j := range t[0] {
		margins := make([]float64, len(rows))
		for k, i := range rows {
			margins[k] = t[i][j] - value
		}
		if slices.Min(margins) < -finalBarrier { // or else the column cannot bind
			d.margins = append(d.margins, margins)
			floats.Add(d.logits, margins)
		}
	}
	n := len(d.margins)
	d.prices, d.slacks, d.hessian = slices.Repeat([]float64{1}, n), slices.Repeat([]float64{0.1}, n), zeros(n, n)
	return d
}

func (d *entropyDual) solve() []float64 {
	for barrier := 0.1; len(d.prices) > 0 && barrier > finalBarrier/2; barrier /= 100 {
		for range stepsPerBarrier {
			if decrease := d.step(barrier); decrease < barrier {
				break
			}
		}
	}
	return softmax(d.logits)
}

// step takes one damped Newton step, and returns the decrease that it promised.
func (d *entropyDual) step(barrier float64) float64 {
	descent := d.linearise(barrier)
	move := solvePositive(d.hessian, descent)
	shift := d.margins.against(move)
	length := d.stepLength(barrier, move, shift)
	for j, price := range d.prices {
		slack := (barrier - d.slacks[j]*move[j]) / price
		d.prices[j] += length * move[j]
		d.slacks[j] = max(slack, barrier/d.prices[j]/100)
	}
	floats.AddScaled(d.logits, length, shift)
	return floats.Dot(descent, move)
}

// linearise fills the lower half of the Hessian and returns minus the gradient.
func (d *entropyDual) linearise(barrier float64) []float64 {
	weights := softmax(d.logits)
	roots := make([]float64, len(weights))
	for k, w := range weights {
		roots[k] = math.Sqrt(w)
	}
	descent := make([]float64, len(d.prices))
	centred := zeros(len(d.prices), len(weights))
	for j, margins := range d.margins {
		mean := floats.Dot(margins, weights)
		descent[j] = barrier/d.prices[j] - barrier - mean
		for k, m := range margins {
			centred[j][k] = (m - mean) * roots[k]
		}
		for i := range j + 1 {
			d.hessian[j][i] = floats.Dot(centred[j], centred[i])
		}
		d.hessian[j][j] += d.slacks[j] / d.prices[j]
	}
	return descent
}

// stepLength shortens a step until it keeps prices positive and does not pass
// the lowest point on its line. It goes by slopes, because near the minimum the
// objective changes by less than its rounding error.
func (d *entropyDual) stepLength(barrier float64, move, shift []float64) float64 {
	length := 1.0
	for j, m := range move {
		if m < 0 {
			length = min(length, -0.995*d.prices[j]/m)
		}
	}
	logits := make([]float64, len(shift))
	for ; length > negligible; length *= 0.8 {
		slope := floats.Dot(softmax(floats.AddScaledTo(logits, d.logits, length, shift)), shift)
		for j, m := range move {
			slope += barrier * m * (1 - 1/(d.prices[j]+length*m))
		}
		if slope <= 0 {
			return length
		}
	}
	return 0
}

// solvePositive solves a positive semi-definite system by Cholesky's method,
// overwriting its lower half. Unlike a library's factorisation it goes on past
// a pivot that rounding has wiped out, as tied columns always cause, and leaves
// that unknown at zero.
func solvePositive(a table, b []float64) []float64 {
	x := slices.Clone(b)
	for i, row := range a {
		for j := range i {
			row[j] = (row[j] - floats.Dot(row[:j], a[j][:j])) / a[j][j]
		}
		if pivot := row[i] - floats.Dot(row[:i], row[:i]); pivot > 1e-14*row[i] {
			row[i] = math.Sqrt(pivot)
		} else {
			row[i] = math.Inf(1)
		}
		x[i] = (x[i] - floats.Dot(row[:i], x[:i])) / row[i]
	}
	for i, row := range slices.Backward(a) {
		x[i] /= row[i]
		floats.AddScaled(x[:i], -x[i], row[:i])
	}
	return x
}
