package agents

import (
	"errors"
	"slices"

	"hpsro/envs"
)

// planBlock is the number of sequences that go through the networks together.
const planBlock = 256

// Plan returns the mixture's plan in a small game: for each of the team's
// sequences, the probability of playing all of its own actions along it.
func (m Mixture) Plan(spec *envs.Spec, tree *envs.Tree, team int) ([]float64, error) {
	mixed := make([]float64, len(tree.Teams[team].Sequences))
	for i, weight := range m.Weights {
		if weight == 0 {
			continue
		}
		p, err := m.player(i, spec, team)
		if err != nil {
			return nil, err
		}
		if p.design.Layout == scripted {
			return nil, errors.New("a scripted player has no exact plan")
		}
		for s, prob := range p.plan(spec.Teams[team], &tree.Teams[team]) {
			mixed[s] += weight * prob
		}
	}
	return mixed, nil
}

// plan asks the networks exactly as play does, memory included.
func (p *Policy) plan(team envs.Team, tree *envs.TeamTree) []float64 {
	var (
		w      workspace
		in     = newFrames(team, min(planBlock, len(tree.Sequences)))
		memory = make([][]float32, len(tree.Sequences))
		plan   = make([]float64, len(tree.Sequences))
		rows   []int32
	)
	for first := 0; first < len(plan); first += len(rows) {
		rows = rows[:0]
		for i := first; i < len(plan) && len(rows) < planBlock; i++ {
			turn := &tree.Turns[tree.Sequences[i].Turn]
			if turn.Parent >= first {
				break // its parent is in this block
			}
			plan[i], memory[i] = 1, make([]float32, p.design.memory())
			if turn.Parent >= 0 {
				plan[i], memory[i] = plan[turn.Parent], slices.Clone(memory[turn.Parent])
			}
			row := int32(len(rows))
			in.setTurn(row, turn, memory[i])
			rows = append(rows, row)
		}
		p.decide(&w, in, rows, weigher{tree.Sequences[first:], plan[first:]})
	}
	return plan
}

func (f *frames) setTurn(row int32, turn *envs.Turn, memory []float32) {
	for m, alive := range turn.Alive {
		s := seat{row, int32(m)}
		copy(f.obsAt(s), turn.Obs[m])
		copy(f.legalAt(s), turn.Legal[m])
		f.alive[m][row] = 0
		if alive {
			f.alive[m][row] = 1
		}
	}
	f.memory[row], f.keep[row] = memory, 1
}

// weigher takes the actions of each row's sequence, and multiplies the row's
// weight by their probabilities.
type weigher struct {
	sequences []envs.Sequence
	weights   []float64
}

func (g weigher) choose(in *frames, s seat, probs, _ []float32, greedy bool) {
	action := g.sequences[s.row].Actions[s.member]
	in.actions[s.member][s.row] = action
	if greedy {
		if int(action) != likeliest(probs) {
			g.weights[s.row] = 0
		}
		return
	}
	total := 0.0
	for _, p := range probs {
		total += float64(p)
	}
	g.weights[s.row] *= float64(probs[action]) / total
}
