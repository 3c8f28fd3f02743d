package bridge

import (
	"maps"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"hpsro/envs"
)

func restarts(env envs.Env) int { return env.(envs.Remote).Usage().Restarts }

func undisturbed(t *testing.T) *player { return played(t, faulty(t, nil).open(t, OpenUnsupervised)) }

func TestAPassingFaultChangesNoResult(t *testing.T) {
	manySidecars(t)
	want := undisturbed(t)
	cases := map[string]options{
		"a crash in a move":  {"fault": "segfault", "seed": 101, "move": 2},
		"a crash in a start": {"fault": "exit", "seed": 101, "move": 0},
		"a kill at start-up": {"fault": "killed", "move": -1},
		"a hang":             {"fault": "hang", "seed": 101},
		"a leak":             {"fault": "leak", "seed": 101},
		"garbage":            {"fault": "garbage", "seed": 101},
		"a NaN":              {"fault": "nan", "seed": 101},
		"two kills in a row": {"fault": "killed", "seed": 101, "times": 2},
	}
	for name, o := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			all := options{"times": 1}
			maps.Copy(all, o)
			s := faulty(t, all)
			s.MemoryLimit = 150 << 20
			if o["fault"] == "hang" {
				s.CallTimeout = 2 * time.Second
			}
			env := s.open(t, Open)
			assert.Equal(t, want.told, played(t, env).told)
			assert.Equal(t, all["times"], restarts(env))
		})
	}
}

func TestOnlyTheGuiltyEpisodeIsDropped(t *testing.T) {
	manySidecars(t)
	want := newPlayer(faulty(t, nil).open(t, OpenUnsupervised))
	require.NoError(t, want.play(t.Context(), 2*testSteps))
	for name, o := range map[string]options{
		"its move crashes":   {"fault": "exit", "seed": 101, "move": 2},
		"its start crashes":  {"fault": "throw", "seed": 101, "move": 0},
		"its payoff is off":  {"fault": "unfair", "seed": 101},
		"its replay crashes": {"fault": "exit", "seed": 101, "skip": 1},
		"its replay differs": {"fault": "drift", "seed": 101, "skip": 1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := faulty(t, o)
			core, logs := observer.New(zap.WarnLevel)
			s.Log = zap.New(core)
			p := newPlayer(s.open(t, Open))
			require.NoError(t, p.play(t.Context(), 8))
			if o["skip"] != nil {
				p.env.(*supervisor).session.peer.process.Kill()
			}
			require.NoError(t, p.play(t.Context(), 6))

			assert.Equal(t, []uint64{101}, p.dropped)
			assert.Equal(t, "0 0 3 0 0", p.told[101][len(p.told[101])-1], "a dropped episode has no reward or payoff")
			assert.Subset(t, p.ended, map[uint64]bool{0: true, 1: true, 2: true, 3: true, 100: true, 102: true})
			for seed := range p.ended {
				assert.Equal(t, want.told[seed], p.told[seed], "seed %d", seed)
			}
			assert.Equal(t, 1, logs.FilterField(zap.Uint64s("seeds", []uint64{101})).Len())
		})
	}
}

func TestAFaultCostsAnUnseedableSimulatorItsEpisodesInProgress(t *testing.T) {
	t.Parallel()
	p := played(t, faulty(t, options{"fault": "exit", "move": 2, "seedable": false}).open(t, Open))
	assert.Equal(t, []uint64{0, 1, 2, 3}, p.dropped)
	assert.Subset(t, p.ended, map[uint64]bool{100: true, 101: true, 102: true, 103: true})
	assert.Equal(t, 1, restarts(p.env))
}

func TestALostGameIsReportedWhenItNextMoves(t *testing.T) {
	t.Parallel()
	p := newPlayer(faulty(t, options{"fault": "exit", "seedable": false}).open(t, Open))
	require.NoError(t, p.play(t.Context(), 1))
	step := func(ops ...envs.Op) []envs.Ending {
		copy(p.cmd.Ops, ops)
		require.NoError(t, p.env.Step(t.Context(), p.cmd, p.out))
		return p.out.Ending
	}
	assert.Equal(t, []envs.Ending{envs.Dropped, 0, 0, 0}, step(envs.Move, envs.Idle, envs.Start, envs.Idle))
	assert.Equal(t, []envs.Ending{0, envs.Dropped, 0, 0}, step(envs.Idle, envs.Move, envs.Move, envs.Start))
}

func TestTheBudgetEndsARunOfFaults(t *testing.T) {
	t.Parallel()
	s := faulty(t, options{"fault": "throw"})
	s.Restarts = 1
	err := newPlayer(s.open(t, Open)).play(t.Context(), testSteps)
	require.ErrorContains(t, err, "giving up after 1 restarts within an hour (env.restarts)")
	require.ErrorContains(t, err, "the engine is on fire")
	assert.Len(t, s.noted("starts"), 2)
}

func TestTheBudgetBacksOffAndRefills(t *testing.T) {
	b, now := budget{limit: 10}, time.Now()
	var waits []int64
	for wait, ok := b.spend(now); ok; wait, ok = b.spend(now) {
		waits = append(waits, wait.Milliseconds())
	}
	assert.Equal(t, []int64{0, 50, 100, 200, 400, 800, 1600, 3200, 5000, 5000}, waits)
	b.recovered()
	wait, ok := b.spend(now.Add(budgetWindow))
	assert.True(t, ok)
	assert.Zero(t, wait)
}

func TestAReplacementMustServeTheSameGame(t *testing.T) {
	t.Parallel()
	env := faulty(t, options{"fault": "rename", "move": -1, "skip": 1}).open(t, Open)
	env.(*supervisor).session.peer.process.Kill()
	require.ErrorIs(t, newPlayer(env).play(t.Context(), 1), errSpecChanged)
}

func TestRecyclingChangesNoResult(t *testing.T) {
	manySidecars(t)
	s := faulty(t, nil)
	s.Recycle = 3
	p := played(t, s.open(t, Open))
	assert.Equal(t, undisturbed(t).told, p.told)
	assert.Len(t, s.noted("starts"), 3)
	assert.Len(t, s.noted("closes"), 2)
	assert.Zero(t, restarts(p.env))
}

func TestRecyclingWaitsUntilAnUnseedableSimulatorHasNothingToLose(t *testing.T) {
	manySidecars(t)
	s := faulty(t, options{"seedable": false})
	s.Recycle = 1
	p := played(t, s.open(t, Open))
	assert.Len(t, s.noted("starts"), 1)
	require.NoError(t, newPlayer(p.env).play(t.Context(), 2))
	assert.Len(t, s.noted("starts"), 2)
	assert.Empty(t, p.dropped)
}

func TestARecordingSurvivesARestart(t *testing.T) {
	t.Parallel()
	p := newPlayer(faulty(t, options{"fault": "exit", "move": 2, "times": 1}).open(t, Open))
	recorder := p.env.(envs.Recorder)
	require.NoError(t, recorder.Record(t.Context(), 0))
	require.NoError(t, p.play(t.Context(), 4))

	scene, err := recorder.Scene(t.Context(), 0)
	require.NoError(t, err)
	assert.Equal(t, envs.Scene{
		Ground: "grid", Width: 97, Height: 1,
		Pieces: []envs.Piece{{Team: 1, Role: "boss", X: 64, Radius: 0.5, Health: 1}},
	}, scene)
	ext, data, err := recorder.Recording(t.Context(), 0)
	require.NoError(t, err)
	assert.Equal(t, ".txt: 3 moves", ext+": "+string(data))
	_, data, err = recorder.Recording(t.Context(), 1)
	require.NoError(t, err)
	assert.Empty(t, data)
}
