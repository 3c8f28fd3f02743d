package games

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"hpsro/envs"
	"hpsro/internal/seed"
)

// position is a moment of a game at which someone is to move. Positions are
// built once and never changed, so a game in progress is one pointer.
type position struct {
	sights [2]sight
	// play takes each team's joint action, numbered over its living members with
	// the last varying fastest. It returns the next position, or nil and the
	// payoff to team 1.
	play func(joint1, joint2 int) (*position, float64)
}

// sight is what one team is shown of a position.
type sight struct {
	obs   [][]float32 // [agent]
	alive []bool      // [agent]
	state []float32
}

// game is a game whose only chance move is a fair draw of its first position,
// and in which every action is always legal.
type game struct {
	spec   envs.Spec
	starts []*position
}

// opener opens Envs of the game. If tree is not nil they are enumerable, and
// share the tree that it builds on first use.
func (g *game) opener(tree func() *envs.Tree) envs.Opener {
	g.spec.Seedable, g.spec.Version = true, version
	if tree != nil {
		tree = sync.OnceValue(tree)
	}
	return func(_ context.Context, games int) (envs.Env, error) {
		e := &env{game: g, slots: make([]*position, games)}
		if tree == nil {
			return e, nil
		}
		return enumerableEnv{e, tree}, nil
	}
}

type env struct {
	*game
	slots []*position // nil where no game is in progress
}

type enumerableEnv struct {
	*env
	tree func() *envs.Tree
}

func (e enumerableEnv) Tree() *envs.Tree { return e.tree() }

func (e *env) Spec() *envs.Spec { return &e.spec }

func (e *env) Close() error { return nil }

func (e *env) Step(ctx context.Context, cmd *envs.Command, out *envs.Batch) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	for g, op := range cmd.Ops {
		ending, payoff := envs.Playing, 0.0
		if op.Moves() {
			var err error
			if payoff, err = e.move(cmd, g); err != nil {
				return fmt.Errorf("%s, game %d: %w", e.spec.Name, g, err)
			}
			if e.slots[g] == nil {
				ending = envs.Finished
			}
		}
		if op == envs.Start || (op == envs.MoveOrStart && ending == envs.Finished) {
			e.slots[g] = e.starts[int(seed.Unit(cmd.Seeds[g])*float64(len(e.starts)))]
		}
		out.Ending[g], out.Payoff[g] = ending, payoff
		out.Teams[0].Reward[g], out.Teams[1].Reward[g] = float32(payoff), float32(-payoff)
	}
	for t := range out.Teams {
		e.observe(t, &out.Teams[t])
	}
	return nil
}

func (e *env) move(cmd *envs.Command, g int) (payoff float64, err error) {
	at := e.slots[g]
	if at == nil {
		return 0, errors.New("a move was made with no episode in progress")
	}
	var joint [2]int
	for t := range joint {
		for i, alive := range at.sights[t].alive {
			if !alive {
				continue
			}
			agent, action := &e.spec.Teams[t].Agents[i], int(cmd.Actions[t][i][g])
			if action < 0 || action >= agent.Actions {
				return 0, fmt.Errorf("agent %q has actions 0 to %d, and was given %d", agent.Name, agent.Actions-1, action)
			}
			joint[t] = joint[t]*agent.Actions + action
		}
	}
	e.slots[g], payoff = at.play(joint[0], joint[1])
	return payoff, nil
}

func (e *env) observe(t int, view *envs.View) {
	team := &e.spec.Teams[t]
	for i := range team.Agents {
		obs, width, alive := view.Obs[i].Float32s(), team.Agents[i].Obs, view.Alive[i]
		for g, at := range e.slots {
			alive[g] = 0
			if at == nil {
				continue
			}
			copy(obs[g*width:], at.sights[t].obs[i])
			if at.sights[t].alive[i] {
				alive[g] = 1
			}
		}
		legal := view.Legal[i]
		for k := range legal {
			legal[k] = 1
		}
	}
	state := view.State.Float32s()
	for g, at := range e.slots {
		if at != nil {
			copy(state[g*team.State:], at.sights[t].state)
		}
	}
}

// oneHot returns n values with a 1 at the index, or all zero if it is negative.
func oneHot(n, index int) []float32 {
	values := make([]float32, n)
	if index >= 0 {
		values[index] = 1
	}
	return values
}
