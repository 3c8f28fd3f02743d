package bridge

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"hpsro/envs"
)

var nan32, inf32 = float32(math.NaN()), float32(math.Inf(1))

// step is a reply as it stands just before it is checked.
type step struct {
	*batchReader
	*envs.Batch
	cmd *envs.Command
}

// soundStep has an idle game, one that moves on, and one that ends.
func soundStep(t testing.TB) step {
	spec := smallSpec()
	r, err := newBatchReader(spec, 3)
	require.NoError(t, err)
	s := step{r, envs.NewBatch(spec, 3), envs.NewCommand(spec, 3)}
	copy(s.cmd.Ops, []envs.Op{envs.Idle, envs.Move, envs.Move})
	s.Ending[2], s.Payoff[2], s.second[2] = envs.Finished, 0.1, float64(float32(-0.1))
	return s
}

func TestABreachOfTheContractNamesItsPlaceAndValue(t *testing.T) {
	sound := soundStep(t)
	require.NoError(t, sound.check(sound.cmd, sound.Batch))
	for want, spoil := range map[string]func(step){
		"game 1: its ending is 9":                             func(s step) { s.Ending[1] = 9 },
		"game 0: it has the ending 1, but made no move":       func(s step) { s.Ending[0] = 1 },
		"game 2: the payoffs are 0.1 and 0, which is not":     func(s step) { s.second[2] = 0 },
		"game 2: the payoffs are 0.1 and NaN":                 func(s step) { s.second[2] = math.NaN() },
		"game 1: the payoffs are 1 and -1 before it has":      func(s step) { s.Payoff[1], s.second[1] = 1, -1 },
		"game 2: team 2 has the reward +Inf":                  func(s step) { s.Teams[1].Reward[2] = inf32 },
		`game 2: team 1 has NaN as its statistic "goals"`:     func(s step) { s.Teams[0].Stats[2] = nan32 },
		"game 1: team 1 has -Inf as value 2 of its state":     func(s step) { s.Teams[0].State.Float32s()[5] = -inf32 },
		`game 1: agent "right" of team 2 has 2 in its mask`:   func(s step) { s.Teams[1].Legal[0][4] = 2 },
		`game 1: agent "keeper" of team 1 has the alive flag`: func(s step) { s.Teams[0].Alive[1][1] = 255 },
		`game 1: agent "left" of team 1 is alive but has no`:  func(s step) { s.Teams[0].Alive[0][1] = 1 },
		"game 1: it has not ended after 3 moves":              func(s step) { s.moves[1] = 2 },
	} {
		s := soundStep(t)
		spoil(s)
		assert.ErrorContains(t, s.check(s.cmd, s.Batch), want)
	}
}

func TestRowsThatMeanNothingAreClearedAndNotRefused(t *testing.T) {
	s := soundStep(t)
	obs := s.Teams[0].Obs[0].Float32s()
	obs[0], obs[11], obs[32] = nan32, 7, inf32
	s.Ending[2], s.Payoff[2], s.Teams[0].Reward[2] = envs.Dropped, math.NaN(), 5
	require.NoError(t, s.check(s.cmd, s.Batch))
	assert.Equal(t, []float32{0, 7, 0, 0}, []float32{obs[0], obs[11], obs[32], s.Teams[0].Reward[2]})
	assert.Zero(t, s.Payoff[2])
}

func TestTheQuickScanFindsABadValueAtEveryPlace(t *testing.T) {
	for width := 1; width < 40; width++ {
		for place := range width {
			values, flags := make([]float32, width), make([]uint8, width)
			for i := range values {
				values[i], flags[i] = -math.MaxFloat32, 1
			}
			values[place], flags[place] = []float32{nan32, inf32, -inf32}[place%3], 2<<(place%7)
			_, i, found := nonFinite(values, width, []bool{true})
			require.True(t, found && i == place)
			_, i, found = nonFlag(flags, width, []bool{true})
			require.True(t, found && i == place)
		}
	}
}

func TestABatchTooLargeForAFrameIsRefused(t *testing.T) {
	_, err := newBatchReader(smallSpec(), 1<<22)
	assert.ErrorContains(t, err, "the limit is 256")
}

func TestReadingABatchAllocatesNothing(t *testing.T) {
	s := soundStep(t)
	body := make([]byte, s.size)
	copy(s.cmd.Ops, []envs.Op{envs.Start, envs.Start, envs.Start})
	var err error
	assert.Zero(t, testing.AllocsPerRun(10, func() { err = s.read(body, s.cmd, s.Batch) }))
	assert.NoError(t, err)
}

func FuzzBatch(f *testing.F) {
	f.Add(make([]byte, soundStep(f).size))
	f.Fuzz(func(t *testing.T, body []byte) {
		s := soundStep(t)
		if s.read(body, s.cmd, s.Batch) != nil {
			return
		}
		for _, view := range s.Teams {
			for _, values := range [][]float32{view.Obs[0].Float32s(), view.State.Float32s(), view.Reward, view.Stats} {
				for _, v := range values {
					require.True(t, finite(float64(v)))
				}
			}
		}
		for g, payoff := range s.Payoff {
			require.True(t, finite(payoff) && s.Ending[g] <= envs.Dropped)
		}
	})
}

func BenchmarkReadBatch(b *testing.B) {
	const games = 64
	team := envs.Team{State: 36}
	for range 6 {
		team.Agents = append(team.Agents, envs.Agent{Obs: 56, Actions: 21})
	}
	spec := &envs.Spec{Teams: [2]envs.Team{team, team}, MaxSteps: math.MaxInt}
	r, err := newBatchReader(spec, games)
	require.NoError(b, err)
	body, cmd, out := make([]byte, r.size), envs.NewCommand(spec, games), envs.NewBatch(spec, games)
	for i := r.size - games*12*22; i < r.size; i++ {
		body[i] = 1 // everyone is alive and may do anything
	}
	for g := range games {
		cmd.Ops[g] = envs.Move
	}
	b.SetBytes(int64(r.size))
	for b.Loop() {
		if err := r.read(body, cmd, out); err != nil {
			b.Fatal(err)
		}
	}
}
