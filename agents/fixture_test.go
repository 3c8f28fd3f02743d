package agents

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"hpsro/envs"
	"hpsro/internal/seed"
)

// errand is a test game with all that a learner must cope with: unequal teams and
// sizes, masks, deaths, and episodes of different lengths. Each living agent sees
// a random target and scores for its team by naming it.
type errand struct {
	spec  envs.Spec
	games []errandGame
	// dropAt, if set, says which moves a fault loses.
	dropAt func(seed uint64, step int) bool
}

type errandGame struct {
	seed  uint64
	step  int
	score float64
}

func errandSpec() envs.Spec {
	return envs.Spec{Name: "errand", MaxSteps: 6, Seedable: true, Stats: []string{"steps"}, Teams: [2]envs.Team{
		{State: 9, Agents: []envs.Agent{{Name: "a", Obs: 9, Actions: 3}, {Name: "b", Obs: 5, Actions: 4}, {Name: "c", Obs: 6, Actions: 2}}},
		{State: 2, Agents: []envs.Agent{{Name: "z", Obs: 4, Actions: 3}}},
	}}
}

func openErrand(change func(*errand)) envs.Opener {
	return func(_ context.Context, games int) (envs.Env, error) {
		e := &errand{spec: errandSpec(), games: make([]errandGame, games)}
		if change != nil {
			change(e)
		}
		return e, nil
	}
}

func (e *errand) Spec() *envs.Spec { return &e.spec }
func (e *errand) Close() error     { return nil }

func (g errandGame) length() int { return 2 + int(g.seed%5) }

func (g errandGame) alive(member int) bool { return member != 1 || g.step < 1+int(g.seed>>8%4) }

func (g errandGame) target(team, member, actions int) int {
	return int(seed.Derive(g.seed, g.step, team, member) % uint64(actions))
}

func (g errandGame) forbidden(team, member, actions int) int {
	if g.step%2 == 0 {
		return -1
	}
	return (g.target(team, member, actions) + 1) % actions
}

func (e *errand) Step(_ context.Context, cmd *envs.Command, out *envs.Batch) error {
	for row, op := range cmd.Ops {
		out.Ending[row], out.Payoff[row] = envs.Playing, 0
		if op.Moves() {
			e.move(row, cmd, out)
		}
		if op == envs.Start || (op == envs.MoveOrStart && out.Ending[row] != envs.Playing) {
			e.games[row] = errandGame{seed: cmd.Seeds[row]}
		}
		if op != envs.Idle {
			e.observe(row, out)
		}
	}
	return nil
}

func (e *errand) move(row int, cmd *envs.Command, out *envs.Batch) {
	g := &e.games[row]
	var hits [2]float32
	for t, team := range e.spec.Teams {
		for m, a := range team.Agents {
			action := int(cmd.Actions[t][m][row])
			if !g.alive(m) {
				continue
			}
			if action < 0 || action >= a.Actions || action == g.forbidden(t, m, a.Actions) {
				panic("an illegal action was played")
			}
			if action == g.target(t, m, a.Actions) {
				hits[t]++
			}
		}
	}
	out.Teams[0].Reward[row], out.Teams[1].Reward[row] = hits[0]-hits[1], hits[1]-hits[0]
	g.score += float64(hits[0] - hits[1])
	g.step++
	switch {
	case e.dropAt != nil && e.dropAt(g.seed, g.step):
		out.Ending[row] = envs.Dropped
	case g.step == g.length():
		out.Ending[row], out.Payoff[row] = envs.Finished, g.score
		out.Teams[0].Stats[row], out.Teams[1].Stats[row] = float32(g.step), -float32(g.step)
	}
}

func (e *errand) observe(row int, out *envs.Batch) {
	g := e.games[row]
	for t, team := range e.spec.Teams {
		view := out.Teams[t]
		copy(rowOf(view.State.Float32s(), row, team.State), []float32{float32(g.length() - g.step), 3})
		for m, a := range team.Agents {
			obs, legal := rowOf(view.Obs[m].Float32s(), row, a.Obs), rowOf(view.Legal[m], row, a.Actions)
			clear(obs)
			obs[g.target(t, m, a.Actions)], obs[a.Obs-1] = 1, float32(g.step)/5
			for action := range legal {
				legal[action] = flag(action != g.forbidden(t, m, a.Actions))
			}
			view.Alive[m][row] = flag(g.alive(m))
		}
	}
}

func flag(set bool) uint8 {
	if set {
		return 1
	}
	return 0
}

func testArena(t testing.TB, open envs.Opener, games, workers int) *Arena {
	arena, err := OpenArena(t.Context(), open, games, workers)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, arena.Close()) })
	return arena
}

// A variant is one of the kinds of policy that can be trained.
type variant struct {
	method    Method
	recurrent bool
}

func eachVariant(t *testing.T, test func(t *testing.T, v variant)) {
	for _, method := range []Method{Sequential, Independent, Shared, SharedID, Joint, Transformer} {
		t.Run(string(method), func(t *testing.T) { test(t, variant{method, false}) })
		if method != Transformer && method != Independent {
			t.Run(string(method)+"_gru", func(t *testing.T) { test(t, variant{method, true}) })
		}
	}
}

func (v variant) task(spec *envs.Spec) Task {
	opts := DefaultOptions()
	opts.Rollout.Length, opts.PPO.Epochs, opts.PPO.Minibatches, opts.PPO.Rate = 16, 2, 2, 0.01
	opts.Model = ModelOptions{Hidden: []int{16}, Recurrent: v.recurrent, Chunk: 4, Blocks: 1, Heads: 2}
	rivals := Mixture{Weights: []float64{0.5, 0.5}, Policies: []Source{
		Random(spec.Teams[1]).Source(), Fresh(spec.Teams[1], v.method, opts.Model, 1, 5).Source(),
	}}
	return Task{Options: opts, Method: v.method, Opponents: rivals, Seed: 7}
}

func train(t testing.TB, l *Learner, updates int) (last Metrics) {
	for range updates {
		var err error
		last, err = l.Update(t.Context())
		require.NoError(t, err)
	}
	return last
}

func bytesOf(t testing.TB, p *Policy) []byte {
	data, err := p.MarshalBinary()
	require.NoError(t, err)
	return data
}
