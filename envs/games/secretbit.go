package games

import (
	"slices"

	"hpsro/envs"
)

// secretBitOptions is a game that needs correlation. The sender sees a fair bit
// and sends a public one. The team scores if the receiver then guesses the
// first bit and the adversary does not.
type secretBitOptions struct{}

func (*secretBitOptions) Validate() error { return nil }

func (*secretBitOptions) Opener() (envs.Opener, error) {
	agent := func(role string) envs.Agent {
		return envs.Agent{Name: role, Role: role, Obs: 4, Actions: 2, ActionNames: []string{"0", "1"}}
	}
	g := &game{spec: envs.Spec{Name: "secret_bit", MaxSteps: 2, Teams: [2]envs.Team{
		{Agents: []envs.Agent{agent("sender"), agent("receiver")}, State: 4},
		{Agents: []envs.Agent{agent("adversary")}, State: 4},
	}}}
	for bit := range 2 {
		guess := func(receiver, adversary int) (*position, float64) {
			if receiver == bit && adversary != bit {
				return nil, 1
			}
			return nil, 0
		}
		sent := [2]*position{{secretBitSights(bit, 0), guess}, {secretBitSights(bit, 1), guess}}
		send := func(message, _ int) (*position, float64) { return sent[message], 0 }
		g.starts = append(g.starts, &position{secretBitSights(bit, -1), send})
	}
	return g.opener(g.tree), nil
}

// secretBitSights takes a message of -1 while none has been sent.
func secretBitSights(bit, message int) [2]sight {
	all := slices.Concat(oneHot(2, bit), oneHot(2, message))
	public := slices.Concat(oneHot(2, -1), oneHot(2, message))
	sent := message >= 0
	return [2]sight{
		{obs: [][]float32{all, public}, alive: []bool{!sent, sent}, state: all},
		{obs: [][]float32{public}, alive: []bool{sent}, state: all},
	}
}
