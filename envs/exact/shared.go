package exact

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"hpsro/internal/seed"
)

const (
	// certain is a lead in logits that leaves other actions no probability at all.
	certain = 1000
	// leaning is the lead of an action that an ascent starts out favouring.
	leaning = 3
	// Ascents start from this many of the best pure behaviours, and random ones.
	leaningStarts, randomStarts = 16, 12
	maxAscentSteps              = 400
	// maxLogitStep keeps an ascent from leaping over a peak into a corner.
	maxLogitStep = 2
)

// sharing is a problem in which decisions with the same observation take their
// probabilities from the same logits, whichever member makes them.
type sharing struct {
	*problem
	offsets []int // [decision], where its logits begin
	width   int   // logits for each observation
	size    int   // logits in all
}

// behaviour is a shared policy and how it fares.
type behaviour struct {
	logits   []float64
	probs    [][]float64 // [decision][action]
	value    float64
	gradient []float64 // of value by logits
}

func newSharing(p *problem) *sharing {
	s := &sharing{problem: p}
	for _, legal := range p.Turns[0].Legal {
		s.width = max(s.width, len(legal))
	}
	known := map[string]int{}
	for _, d := range p.decisions {
		key := paddedKey(d.obs)
		if _, ok := known[key]; !ok {
			known[key] = s.size
			s.size += s.width
		}
		s.offsets = append(s.offsets, known[key])
	}
	return s
}

// binds reports whether any two members meet the same observation.
func (s *sharing) binds() bool { return s.size < s.width*len(s.decisions) }

// best returns the highest peak found. Pure behaviours come first and win ties,
// so that an optimum in a corner is returned exactly.
func (s *sharing) best() ([][]float64, float64) {
	actions, values := make([]int, s.width), make([]float64, s.width)
	for a := range actions {
		actions[a], values[a] = a, s.evaluate(s.favouring(a, certain)).value
	}
	slices.SortStableFunc(actions, func(a, b int) int { return cmp.Compare(values[b], values[a]) })
	best := s.evaluate(s.favouring(actions[0], certain))
	for _, start := range s.starts(actions[:min(s.width, leaningStarts)]) {
		if peak := s.ascend(s.evaluate(start)); peak.value > best.value+rounding*s.stake {
			best = peak
		}
	}
	return best.probs, best.value
}

// starts returns the logits to ascend from: uniform play, the blend of what the
// members would do if they were free, each of the actions, and random draws.
func (s *sharing) starts(actions []int) [][]float64 {
	blend := make([]float64, s.size)
	free, _ := bestPure(s.problem)
	for d, probs := range free {
		blend[s.offsets[d]+floats.MaxIdx(probs)] = 2 * leaning
	}
	starts := [][]float64{make([]float64, s.size), blend}
	for _, a := range actions {
		starts = append(starts, s.favouring(a, leaning+math.Log(float64(s.width))))
	}
	rng := seed.Stream(0)
	for range randomStarts {
		logits := make([]float64, s.size)
		for i := range logits {
			logits[i] = 2 * rng.NormFloat64()
		}
		starts = append(starts, logits)
	}
	return starts
}

func (s *sharing) favouring(action int, lead float64) []float64 {
	logits := make([]float64, s.size)
	for i := action; i < s.size; i += s.width {
		logits[i] = lead
	}
	return logits
}

// ascend climbs by natural gradient. A step must not pass the top of its line,
// which is judged by the slope: values cannot place a peak to within 1e-9.
func (s *sharing) ascend(at behaviour) behaviour {
	rate := 1 / s.stake
	for range maxAscentSteps {
		if floats.Norm(at.gradient, math.Inf(1)) <= rounding*s.stake {
			break
		}
		direction := s.natural(at)
		rate = min(rate, maxLogitStep/floats.Max(direction))
		next := s.evaluate(floats.AddScaledTo(make([]float64, s.size), at.logits, rate, direction))
		if next.value >= at.value-rounding*s.stake && floats.Dot(next.gradient, direction) >= 0 {
			at, rate = next, rate*1.5
		} else {
			rate /= 2
		}
	}
	return at
}

// natural divides the gradient by each action's probability, which would
// otherwise bring an ascent to a crawl near a corner.
func (s *sharing) natural(at behaviour) []float64 {
	direction := make([]float64, s.size)
	for d, probs := range at.probs {
		floats.Add(direction[s.offsets[d]:][:len(probs)], probs)
	}
	for i, weight := range direction {
		if weight > 0 {
			direction[i] = at.gradient[i] / weight
		}
	}
	return direction
}

func (s *sharing) evaluate(logits []float64) behaviour {
	b := behaviour{logits: logits, probs: s.perAction(), gradient: make([]float64, s.size)}
	for d, probs := range b.probs {
		maskedSoftmax(probs, logits[s.offsets[d]:], s.decisions[d].legal)
	}
	plan := make([]float64, len(s.Sequences))
	for q, sequence := range s.Sequences {
		plan[q] = 1
		if parent := s.Turns[sequence.Turn].Parent; parent >= 0 {
			plan[q] = plan[parent]
		}
		for _, m := range s.movers[sequence.Turn] {
			plan[q] *= b.probs[m.decision][sequence.Actions[m.agent]]
		}
	}
	// earned is the part of the value that comes from play through each sequence.
	earned := floats.MulTo(plan, plan, s.values)
	for t, turn := range slices.Backward(s.Turns) {
		total := floats.Sum(earned[s.first[t]:s.first[t+1]])
		for _, m := range s.movers[t] {
			gradient := b.gradient[s.offsets[m.decision]:][:len(b.probs[m.decision])]
			floats.AddScaled(gradient, -total, b.probs[m.decision])
			for q := s.first[t]; q < s.first[t+1]; q++ {
				gradient[s.Sequences[q].Actions[m.agent]] += earned[q]
			}
		}
		if turn.Parent >= 0 {
			earned[turn.Parent] += total
		} else {
			b.value += total
		}
	}
	return b
}

func maskedSoftmax(probs, logits []float64, legal []uint8) {
	top := math.Inf(-1)
	for a := range probs {
		if legal[a] == 1 {
			top = max(top, logits[a])
		}
	}
	for a := range probs {
		if legal[a] == 1 {
			probs[a] = math.Exp(logits[a] - top)
		}
	}
	floats.Scale(1/floats.Sum(probs), probs)
}
