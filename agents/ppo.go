package agents

import (
	"fmt"
	"math"

	"hpsro/agents/internal/nn"
)

// huberDelta is the error, in standard deviations of the return, beyond which
// the value loss grows in a straight line.
const huberDelta = 10

// A shard is one part of a minibatch, with its own gradient and sums.
type shard struct {
	grad []float32
	totals
}

// totals are sums over seats, from which the metrics are made.
type totals struct {
	policyLoss, entropy, divergence, valueLoss float64
	acted, clipped, valued                     int
}

func (t *totals) add(u totals) {
	*t = totals{
		t.policyLoss + u.policyLoss, t.entropy + u.entropy, t.divergence + u.divergence, t.valueLoss + u.valueLoss,
		t.acted + u.acted, t.clipped + u.clipped, t.valued + u.valued,
	}
}

// fit runs all of PPO's epochs on one network.
func (l *Learner) fit(tr *trainee) error {
	opts, steps := l.task.PPO, l.task.chunk()
	tr.gather(l.roll.games, 0, l.roll.length, steps, tr == l.critic)
	minibatches := min(opts.Minibatches, len(tr.units))
	for range opts.Epochs {
		for _, batch := range l.dealer.deal(l.rng, tr.units, minibatches) {
			grad := l.gradient(pass{tr, batch, l.roll.games, steps})
			norm := tr.adam.Step(tr.params, grad, l.rate, opts.MaxGradNorm)
			if math.IsNaN(norm) || math.IsInf(norm, 0) {
				return fmt.Errorf("the gradient of %s is NaN or infinite: lower ppo.rate, or scale the observations down", tr.name)
			}
		}
	}
	return nil
}

// gradient returns the gradient of the mean loss over a minibatch.
func (l *Learner) gradient(p pass) []float32 {
	acting := int32(0)
	for _, u := range p.batch {
		acting += u.acting
	}
	perAction, perValue := 1/float32(max(acting, 1)), 1/float32(len(p.batch)*p.width*p.steps)
	shards := l.shards[:p.shards()]
	l.roll.arena.crew.run(len(shards), func(w *workspace, i int) {
		var sums totals
		grad := resize(shards[i].grad, p.params.Size())
		clear(grad)
		p.forward(w, i, grad, func(seats []seat, out output) {
			if out.logits != nil {
				l.policyLoss(w, seats, out.logits, perAction, &sums)
			}
			if out.values != nil {
				l.valueLoss(w, seats, out.values, perValue, &sums)
			}
			w.tape.Backward()
		})
		shards[i] = shard{grad, sums}
	})
	for i, s := range shards {
		l.totals.add(s.totals)
		if i > 0 {
			nn.Accumulate(shards[0].grad, s.grad)
		}
	}
	return shards[0].grad
}

// sweep runs the trainee's units through its network without learning.
func (l *Learner) sweep(tr *trainee, steps int, visit func(w *workspace, seats []seat, out output)) {
	p := pass{tr, tr.units, l.roll.games, steps}
	l.roll.arena.crew.run(p.shards(), func(w *workspace, i int) {
		p.forward(w, i, nil, func(seats []seat, out output) { visit(w, seats, out) })
	})
}

// policyLoss seeds the gradient of -min(r*A, clip(r)*A) - entropy bonus at each
// seat that acted, times scale.
func (l *Learner) policyLoss(w *workspace, seats []seat, logits *nn.Value, scale float32, sums *totals) {
	w.softmax(l.roll.frames, seats, logits)
	grads, clip, bonus := w.tape.Seed(logits), l.task.PPO.Clip, float32(l.task.PPO.Entropy)*scale
	for i, s := range seats {
		if !l.roll.acts(s) {
			continue
		}
		probs, logProbs := w.distribution(i)
		grad := rowOf(grads, i, w.cols)
		logProbs, grad = logProbs[:len(probs)], grad[:len(probs)]

		logRatio, weight := l.logRatio(s, logProbs), float64(l.weights[s.row])
		ratio := math.Exp(logRatio)
		objective, push := ratio*weight, float32(ratio*weight)*scale
		if ratio < 1-clip || ratio > 1+clip {
			sums.clipped++
			if limited := min(max(ratio, 1-clip), 1+clip) * weight; limited < objective {
				objective, push = limited, 0
			}
		}
		var entropy float32
		for a, p := range probs {
			entropy -= p * logProbs[a]
		}
		base := push + bonus*entropy
		for a, p := range probs {
			grad[a] = p * (base + bonus*logProbs[a])
		}
		grad[l.roll.actions[s.member][s.row]] -= push

		sums.acted++
		sums.policyLoss -= objective
		sums.entropy += float64(entropy)
		sums.divergence += ratio - 1 - logRatio
	}
}

// valueLoss seeds the gradient of the Huber loss at each seat, times scale. The
// loss is that of the value or of the value held near its old one, whichever is larger.
func (l *Learner) valueLoss(w *workspace, seats []seat, values *nn.Value, scale float32, sums *totals) {
	grads, clip := w.tape.Seed(values), float32(l.task.PPO.Clip)
	for i, s := range seats {
		value, old, target := values.Data[i], l.values[s.row], l.targets[s.row]
		loss, slope := huber(value - target)
		if heldLoss, _ := huber(min(max(value, old-clip), old+clip) - target); heldLoss > loss {
			loss, slope = heldLoss, 0
		}
		grads[i] = slope * scale
		sums.valued++
		sums.valueLoss += float64(loss)
	}
}

func huber(e float32) (loss, slope float32) {
	slope = min(max(e, -huberDelta), huberDelta)
	return slope * (e - slope/2), slope
}
