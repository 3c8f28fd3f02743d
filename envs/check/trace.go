package check

import (
	"fmt"
	"math"

	"hpsro/internal/seed"
)

// trace is the opening of an episode, or all of it.
type trace struct {
	seed    uint64
	actions [][2][]int32 // [move][team][agent]
	frames  []frame      // after the start, and after each move
}

// frame is a digest of each thing that one step said about one game.
type frame []fact

type fact struct {
	what        string
	team, agent int // or -1
	digest      uint64
}

// newTrace begins the trace of a game that has just started.
func (d *driver) newTrace(game int) trace {
	return trace{seed: d.slots[game].seed, frames: []frame{d.frame(game)}}
}

// frame leaves out whatever the contract says means nothing. The ending and the
// alive flags come before the facts whose presence they decide.
func (d *driver) frame(game int) (f frame) {
	s := d.slots[game]
	if s.moves > 0 {
		f = append(f, fact{"ending", -1, -1, uint64(d.out.Ending[game])})
	}
	if s.live {
		f = append(f, d.sights(game)...)
	}
	if s.moves > 0 {
		f = append(f, fact{"payoff", -1, -1, digest(d.out.Payoff[game])})
		for t, view := range d.out.Teams {
			f = append(f, fact{"reward", t, -1, digest(view.Reward[game])})
		}
	}
	return f
}

func (d *driver) sights(game int) (f frame) {
	for t, view := range d.out.Teams {
		for agent, alive := range view.Alive {
			f = append(f, fact{"alive flag", t, agent, uint64(alive[game])})
			if alive[game] != 0 {
				f = append(f,
					fact{"observation", t, agent, digest(d.obs(game, t, agent)...)},
					fact{"mask", t, agent, digest(d.mask(game, t, agent)...)})
			}
		}
	}
	return append(f, fact{"state", 0, -1, digest(d.state(game, 0)...)}, fact{"state", 1, -1, digest(d.state(game, 1)...)})
}

func digest[T uint8 | float32 | float64](values ...T) (sum uint64) {
	for _, v := range values {
		sum = seed.Derive(sum, int(math.Float64bits(float64(v)+0))) // adding 0 turns -0 into 0
	}
	return sum
}

// difference names the first fact in which two frames differ, if any.
func (c *checker) difference(want, got frame) string {
	for i, f := range want {
		switch {
		case i < len(got) && got[i] == f:
		case f.agent >= 0:
			return fmt.Sprintf("the %s of %s", f.what, c.who(f.team, f.agent))
		case f.team >= 0:
			return fmt.Sprintf("the %s of team %d", f.what, f.team+1)
		default:
			return "the " + f.what
		}
	}
	return ""
}
