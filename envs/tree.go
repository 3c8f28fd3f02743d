package envs

// Enumerable is an Env whose game is small enough to be solved exactly.
type Enumerable interface {
	Tree() *Tree
}

// Tree is a whole game in sequence form, with each team as one player.
//
// A team's sequence is a turn together with the joint action taken there. A
// plan gives each sequence the probability that the team plays all of its own
// actions up to and including it. Payoffs are bilinear in the two plans, so the
// plan of a mixture of policies is the mixture of their plans.
type Tree struct {
	Teams [2]TeamTree
	// Values returns, for each of the team's sequences, the team's payoff from
	// the games that end right after it, weighted by chance and by the other
	// team's plan. Its dot product with a plan is that plan's payoff.
	Values func(team int, otherPlan []float64) []float64
}

// TeamTree is what one team can see and do.
type TeamTree struct {
	// Turns has every step of the game that the team's members together can
	// tell apart, those in which none of them acts too. Parents come first.
	Turns []Turn
	// Sequences are grouped by turn. Within a turn they list the legal joint
	// actions with the last member's action varying fastest.
	Sequences []Sequence
}

// Turn is one step of the game as a team sees it. The slices are by agent, and
// hold what Step would put in a [View].
type Turn struct {
	Parent int // the sequence that led here, or -1 at the first step
	Obs    [][]float32
	Legal  [][]uint8
	Alive  []bool
}

// Sequence is a joint action at a turn. Agents that are not alive take action 0.
type Sequence struct {
	Turn    int
	Actions []int32
}

// Rule is one agent's behaviour in a small game: the action probabilities
// Probs[i] on observing Obs[i].
type Rule struct {
	Obs   [][]float32
	Probs [][]float64
}
