package games

import (
	"cmp"
	"fmt"
	"slices"

	"hpsro/envs"
)

const (
	kuhnSeats = 3
	// kuhnMoves is the longest hand: two checks, a bet and two replies.
	kuhnMoves = 2*kuhnSeats - 1
	// kuhnHistory is the size of the one-hot moves that can precede a decision.
	kuhnHistory = 2 * (kuhnMoves - 1)
)

// A pass checks or folds, and a bet bets or calls.
const pass, bet = 0, 1

// kuhnOptions is three-player Kuhn poker, with two seats as team 1.
type kuhnOptions struct {
	Ranks     int `yaml:"ranks" help:"cards in the deck, 3 to 6"`
	Adversary int `yaml:"adversary" help:"seat of the lone player, 1 to 3; seat 1 acts first"`
}

func (o *kuhnOptions) Validate() error {
	return cmp.Or(within("ranks", o.Ranks, 3, 6), within("adversary", o.Adversary, 1, kuhnSeats))
}

func (o *kuhnOptions) Opener() (envs.Opener, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	g := &game{spec: envs.Spec{Name: fmt.Sprintf("kuhn_ranks%d_adversary%d", o.Ranks, o.Adversary), MaxSteps: kuhnMoves}}
	for seat := range kuhnSeats {
		name := fmt.Sprintf("seat%d", seat+1)
		team := &g.spec.Teams[o.teamOf(seat)]
		team.State = kuhnSeats*o.Ranks + kuhnHistory
		team.Agents = append(team.Agents, envs.Agent{
			Name: name, Role: name, Obs: o.Ranks + kuhnHistory, Actions: 2, ActionNames: []string{"pass", "bet"},
		})
	}
	for _, cards := range jointActions(slices.Repeat([]int{o.Ranks}, kuhnSeats)) {
		if cards[0] != cards[1] && cards[0] != cards[2] && cards[1] != cards[2] {
			start, _ := o.after(cards, nil)
			g.starts = append(g.starts, start)
		}
	}
	return g.opener(g.tree), nil
}

func (o *kuhnOptions) teamOf(seat int) int {
	if seat == o.Adversary-1 {
		return 1
	}
	return 0
}

// after returns the position that follows the moves, or nil and the payoff. A
// hand ends when everyone has checked, or everyone has answered the first bet.
func (o *kuhnOptions) after(cards []int32, moves []int) (*position, float64) {
	if len(moves) == kuhnSeats+max(slices.Index(moves, bet), 0) {
		return nil, -kuhnWinnings(cards, moves, o.Adversary-1)
	}
	var next [2]*position
	var payoffs [2]float64
	for _, move := range []int{pass, bet} {
		next[move], payoffs[move] = o.after(cards, append(slices.Clone(moves), move))
	}
	return &position{o.sights(cards, moves), func(joint1, joint2 int) (*position, float64) {
		move := joint1 + joint2 // the team that waits has only joint action 0
		return next[move], payoffs[move]
	}}, 0
}

// sights shows each player its card and all moves, and the critics every card.
func (o *kuhnOptions) sights(cards []int32, moves []int) (sights [2]sight) {
	history := make([]float32, kuhnHistory)
	for i, move := range moves {
		history[2*i+move] = 1
	}
	var hands []float32
	for seat, card := range cards {
		hand := oneHot(o.Ranks, int(card))
		hands = append(hands, hand...)
		s := &sights[o.teamOf(seat)]
		s.obs = append(s.obs, slices.Concat(hand, history))
		s.alive = append(s.alive, seat == len(moves)%kuhnSeats)
	}
	state := slices.Concat(hands, history)
	sights[0].state, sights[1].state = state, state
	return sights
}

// kuhnWinnings returns the chips that a seat gains from a finished hand.
func kuhnWinnings(cards []int32, moves []int, seat int) float64 {
	stakes := [kuhnSeats]int{1, 1, 1}
	for i, move := range moves {
		stakes[i%kuhnSeats] += move
	}
	winner, pot := 0, 0
	for s, stake := range stakes {
		pot += stake
		if stake > stakes[winner] || (stake == stakes[winner] && cards[s] > cards[winner]) {
			winner = s
		}
	}
	if seat == winner {
		return float64(pot - stakes[seat])
	}
	return float64(-stakes[seat])
}
