package games

import (
	"cmp"
	"fmt"
	"slices"

	"hpsro/envs"
	"hpsro/internal/seed"
)

// randomMatrixOptions is a one-step game with payoffs uniform in [-1, 1).
type randomMatrixOptions struct {
	Players  int    `yaml:"players" help:"members of each team"`
	Actions  int    `yaml:"actions" help:"actions of each member"`
	GameSeed uint64 `yaml:"game_seed" help:"which payoffs are drawn; the run's seed does not change them"`
}

func (o *randomMatrixOptions) Validate() error {
	if err := cmp.Or(within("players", o.Players, 1, maxMembers), within("actions", o.Actions, 2, maxActions)); err != nil {
		return err
	}
	if countJoint(slices.Repeat([]int{o.Actions}, 2*o.Players)) > maxCells {
		return fmt.Errorf("env.actions must be smaller, or env.players: %d players a side with %d actions give more than %d payoffs",
			o.Players, o.Actions, maxCells)
	}
	return nil
}

func (o *randomMatrixOptions) Opener() (envs.Opener, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	counts := slices.Repeat([]int{o.Actions}, o.Players)
	payoffs := make([][]float64, countJoint(counts))
	root := seed.Named(o.GameSeed, "random_matrix")
	for row := range payoffs {
		for col := range payoffs {
			payoffs[row] = append(payoffs[row], 2*seed.Unit(seed.Derive(root, row, col))-1)
		}
	}
	name := fmt.Sprintf("random_matrix_%dv%d_actions%d_seed%d", o.Players, o.Players, o.Actions, o.GameSeed)
	return tabular(name, [2][]envs.Agent{members(0, counts), members(1, counts)}, payoffs).opener(), nil
}
