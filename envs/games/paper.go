package games

import "hpsro/envs"

// teamRPSOptions is Example 1 of the paper: rock, paper, scissors between teams
// of two. The first member alone can force Scissors.
type teamRPSOptions struct{}

func (*teamRPSOptions) Validate() error { return nil }

func (*teamRPSOptions) Opener() (envs.Opener, error) {
	const rock, paper, scissors = 0, 1, 2
	hand := func(actions []int32) int {
		switch {
		case actions[0] == 1:
			return scissors
		case actions[1] == 1:
			return paper
		}
		return rock
	}
	payoff := func(own, other int) float64 { return [3]float64{0, 1, -1}[(own-other+3)%3] }
	return summarised("team_rps", equalTeams(2, "a", "b"), hand, payoff).opener(), nil
}

// heteroMatrixOptions is Example 2 of the paper.
type heteroMatrixOptions struct{}

func (*heteroMatrixOptions) Validate() error { return nil }

func (*heteroMatrixOptions) Opener() (envs.Opener, error) {
	teams := equalTeams(2, "0", "1")
	teams[0][1].ActionNames = []string{"0", "2"}
	teams[1][1].ActionNames = []string{"0", "3"}
	return tabular("hetero_matrix", teams, [][]float64{
		{1, 4, 3, 6},
		{4, 2, 1, 4},
		{-1, 2, 1, 4},
		{-3, 0, -1, 2},
	}).opener(), nil
}
