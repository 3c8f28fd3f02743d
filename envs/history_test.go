package envs_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"hpsro/envs"
	"hpsro/envs/games"
	"hpsro/internal/seed"
)

func openKuhn(t *testing.T, n int) (envs.Env, *envs.Batch) {
	t.Helper()
	options, _ := games.NewOptions("kuhn")
	open, err := options.Opener()
	require.NoError(t, err)
	env, err := open(t.Context(), n)
	require.NoError(t, err)
	return env, envs.NewBatch(env.Spec(), n)
}

func TestRestoreRebuildsEveryLiveGameAfterAnyOps(t *testing.T) {
	const n = 6
	env, out := openKuhn(t, n)
	cmd, history, rng := envs.NewCommand(env.Spec(), n), make(envs.History, n), seed.Stream(0)
	width := env.Spec().Teams[0].State // the cards and the moves: all there is to a hand
	for range 200 {
		for g := range n {
			ops := []envs.Op{envs.Idle, envs.Start, envs.Move, envs.Move, envs.MoveOrStart, envs.MoveOrStart}
			if !history[g].Live {
				ops = ops[:2]
			}
			cmd.Ops[g], cmd.Seeds[g] = ops[rng.IntN(len(ops))], rng.Uint64()
			for _, team := range cmd.Actions {
				for _, actions := range team {
					actions[g] = rng.Int32N(2)
				}
			}
		}
		require.NoError(t, env.Step(t.Context(), cmd, out))
		history.Note(cmd, out)

		fresh, restored := openKuhn(t, n)
		lost, err := history.Restore(t.Context(), fresh, restored)
		require.NoError(t, err)
		require.Empty(t, lost)
		for g, episode := range history {
			if episode.Live {
				require.Equal(t, out.Teams[0].State.Float32s()[g*width:][:width], restored.Teams[0].State.Float32s()[g*width:][:width])
			}
		}
	}
}

func TestRestoreReportsAGameThatEndsTooSoon(t *testing.T) {
	env, out := openKuhn(t, 2)
	// Three checks end a hand, so the second history cannot be one in progress.
	history := envs.History{{Live: true, Actions: make([]int32, 2*3)}, {Live: true, Actions: make([]int32, 4*3)}}
	lost, err := history.Restore(t.Context(), env, out)
	require.NoError(t, err)
	assert.Equal(t, []int{1}, lost)
	assert.True(t, history[0].Live)
	assert.False(t, history[1].Live)
}
