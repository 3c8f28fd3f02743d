package exact

import (
	"encoding/binary"
	"math"
	"slices"

	"hpsro/envs"
)

// problem is what one team faces once the other's plan is fixed.
type problem struct {
	*envs.TeamTree
	values    []float64 // [sequence]
	stake     float64   // bounds the size of any plan's payoff
	first     []int     // [turn], its first sequence; one more entry ends the last turn
	movers    [][]mover // [turn]
	decisions []decision
}

// decision is one observation of one member. All turns at which the member
// sees it must be played alike.
type decision struct {
	agent int
	obs   []float32
	legal []uint8
}

// mover is a member that is alive at a turn.
type mover struct{ agent, decision int }

func newProblem(tree *envs.TeamTree, values []float64, class Class) *problem {
	p := &problem{
		TeamTree: tree,
		values:   values,
		first:    make([]int, len(tree.Turns)+1),
		movers:   make([][]mover, len(tree.Turns)),
	}
	for s, sequence := range tree.Sequences {
		p.first[sequence.Turn+1] = s + 1
	}
	type key struct {
		agent int
		obs   string
	}
	known := map[key]int{}
	for t, turn := range tree.Turns {
		own := values[p.first[t]:p.first[t+1]]
		p.stake += max(slices.Max(own), -slices.Min(own))
		for agent, obs := range turn.Obs {
			if !turn.Alive[agent] {
				continue
			}
			if class == Central {
				obs = slices.Concat(turn.Obs...)
			}
			k := key{agent, paddedKey(obs)}
			if _, ok := known[k]; !ok {
				known[k] = len(p.decisions)
				p.decisions = append(p.decisions, decision{agent, obs, turn.Legal[agent]})
			}
			p.movers[t] = append(p.movers[t], mover{agent, known[k]})
		}
	}
	return p
}

// paddedKey is the same for observations that differ only by trailing zeros.
func paddedKey(obs []float32) string {
	var key []byte
	for i, x := range obs {
		if x != 0 {
			key = binary.LittleEndian.AppendUint64(key, uint64(i)<<32|uint64(math.Float32bits(x)))
		}
	}
	return string(key)
}

// perAction returns a zero for each action of each decision.
func (p *problem) perAction() [][]float64 {
	table := make([][]float64, len(p.decisions))
	for d, decision := range p.decisions {
		table[d] = make([]float64, len(decision.legal))
	}
	return table
}

// rules sorts each decision's action probabilities by member.
func (p *problem) rules(probs [][]float64) []envs.Rule {
	rules := make([]envs.Rule, len(p.Turns[0].Obs))
	for d, decision := range p.decisions {
		rule := &rules[decision.agent]
		rule.Obs = append(rule.Obs, slices.Clone(decision.obs))
		rule.Probs = append(rule.Probs, probs[d])
	}
	return rules
}
