package games

import (
	"fmt"
	"slices"

	"hpsro/envs"
)

// The actions of Seek-Attack-Defend are the levels 0 to topLevel, then these two.
const (
	topLevel = 10
	attack   = topLevel + 1
	defend   = topLevel + 2
)

const (
	seekPlayers     = 4
	attackersNeeded = 2
	// pointsPerUnit makes every reward a whole number of points.
	pointsPerUnit = topLevel * topLevel
)

// seekAttackDefendOptions is Seek-Attack-Defend from Fictitious Cross-Play.
type seekAttackDefendOptions struct{}

func (*seekAttackDefendOptions) Validate() error { return nil }

func (*seekAttackDefendOptions) Opener() (envs.Opener, error) {
	var actions []string
	for level := range topLevel + 1 {
		actions = append(actions, fmt.Sprintf("seek_%d", level))
	}
	teams := equalTeams(seekPlayers, append(actions, "attack", "defend")...)
	payoff := func(own, other stance) float64 {
		return float64(own.kept(other)-other.kept(own)) / pointsPerUnit
	}
	return summarised("seek_attack_defend", teams, newStance, payoff).opener(), nil
}

// stance is all that matters of a joint action.
type stance struct {
	points           int
	attacks, defends bool
}

func newStance(actions []int32) stance {
	var levels []int
	attackers := 0
	for _, a := range actions {
		if a == attack {
			attackers++
		} else if a <= topLevel {
			levels = append(levels, int(a))
		}
	}
	s := stance{attacks: attackers >= attackersNeeded, defends: slices.Contains(actions, defend)}
	base := 0
	if len(levels) > 0 && slices.Max(levels)-slices.Min(levels) <= 1 {
		base = slices.Min(levels)
	}
	for _, level := range levels {
		if level > 0 && level <= base+1 {
			s.points += pointsPerUnit + level*level
		}
	}
	return s
}

// kept returns the points that survive the other team's attack.
func (s stance) kept(other stance) int {
	if other.attacks && !s.defends {
		return 0
	}
	return s.points
}
