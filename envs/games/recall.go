package games

import (
	"fmt"
	"slices"

	"hpsro/envs"
)

// recallOptions is a test of memory. Each side's one player sees a bit of its
// own at the first step and scores 1 for repeating it at the last. It is not
// enumerable, because a rule from observations to actions cannot play it well.
type recallOptions struct {
	Delay int `yaml:"delay" help:"steps from the cue to the answer"`
}

func (o *recallOptions) Validate() error { return within("delay", o.Delay, 1, 100) }

func (o *recallOptions) Opener() (envs.Opener, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	g := &game{spec: envs.Spec{Name: fmt.Sprintf("recall_delay%d", o.Delay), MaxSteps: o.Delay + 1, Symmetric: true}}
	for t, agents := range equalTeams(1, "0", "1") {
		agents[0].Obs = 2 + g.spec.MaxSteps
		g.spec.Teams[t] = envs.Team{Agents: agents, State: agents[0].Obs}
	}
	for _, cues := range [][2]int{{0, 0}, {0, 1}, {1, 0}, {1, 1}} {
		g.starts = append(g.starts, o.at(cues, 0))
	}
	return g.opener(nil), nil
}

func (o *recallOptions) at(cues [2]int, step int) *position {
	p := &position{}
	clock := oneHot(o.Delay+1, step)
	for t, cue := range cues {
		state := slices.Concat(oneHot(2, cue), clock)
		obs := state
		if step > 0 {
			obs = slices.Concat(oneHot(2, -1), clock)
		}
		p.sights[t] = sight{obs: [][]float32{obs}, alive: []bool{true}, state: state}
	}
	if step < o.Delay {
		next := o.at(cues, step+1)
		p.play = func(int, int) (*position, float64) { return next, 0 }
		return p
	}
	p.play = func(answer1, answer2 int) (*position, float64) {
		miss1, miss2 := answer1^cues[0], answer2^cues[1]
		return nil, float64(miss2 - miss1)
	}
	return p
}
