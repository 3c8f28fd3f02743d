package hpsro

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"hpsro/agents"
)

// These tests follow the paper's claims with exact oracles. Those with learned
// oracles are beside the command, because they test its presets.

const fromZeros = `psro: {start: ["action:0"], iterations: 60}` + "\n"

func TestHPSROSolvesTheHeterogeneousMatrixGame(t *testing.T) {
	s, status := run(t, game(t, "hetero_matrix", ""), fromZeros+"oracle: {kind: exact}")
	assert.Equal(t, Converged, status)
	assert.InDelta(t, 2.2, s.Last().Value.Value, 1e-9)
	assert.InDeltaSlice(t, []float64{0.6, 0.4, 0, 0}, s.Last().JointStrategy[0], 1e-9)
	assert.InDeltaSlice(t, []float64{0.4, 0, 0.6, 0}, s.Last().JointStrategy[1], 1e-9)
}

func TestTeamPSROStallsOnTheHeterogeneousMatrixGame(t *testing.T) {
	s, status := run(t, game(t, "hetero_matrix", ""), fromZeros+"oracle: {kind: exact, method: shared}")
	assert.Equal(t, Stalled, status)
	assert.InDeltaSlice(t, []float64{0.81, 0.09, 0.09, 0.01}, s.Last().JointStrategy[0], 1e-6)
	assert.InDeltaSlice(t, []float64{1, 0, 0, 0}, s.Last().JointStrategy[1], 1e-6)
	assert.InDelta(t, 2.95, s.Last().Exploitability.Value, 1e-6)
	assert.Equal(t, Exact, s.Last().Exploitability.Kind)
}

func TestTeamPSROStaysAtRock(t *testing.T) {
	s, status := run(t, game(t, "team_rps", ""), fromZeros+"oracle: {kind: exact, method: shared}")
	assert.Equal(t, Stalled, status)
	for _, it := range s.History {
		assert.InDelta(t, 1, it.JointStrategy[0][0], 1e-9)
		assert.InDelta(t, 2, it.Exploitability.Value, 1e-9)
	}
}

func TestAnIDOrAJointPolicyRemovesBothFailures(t *testing.T) {
	for _, kind := range []string{"team_rps", "hetero_matrix"} {
		for _, method := range []string{"shared_id", "joint"} {
			_, status := run(t, game(t, kind, ""), fromZeros+"oracle: {kind: exact, method: "+method+"}")
			assert.Equal(t, Converged, status, "%s on %s", method, kind)
		}
	}
}

// hands returns team 1's probabilities of Rock, Paper and Scissors.
func hands(it Iteration) []float64 {
	joint := it.JointStrategy[0]
	return []float64{joint[0], joint[1], joint[2] + joint[3]}
}

func TestSelfPlayCycles(t *testing.T) {
	s, status := run(t, game(t, "team_rps", ""), `
psro: {start: ["action:0"], solver: latest, iterations: 9}
oracle: {kind: exact}`)
	assert.Equal(t, Finished, status)
	for i, it := range s.History {
		assert.InDelta(t, 1, hands(it)[i%3], 1e-9, "iteration %d", i)
		assert.InDelta(t, 2, it.Exploitability.Value, 1e-9)
	}
}

func TestFictitiousSelfPlayCirclesInward(t *testing.T) {
	s, _ := run(t, game(t, "team_rps", ""), `
psro: {start: ["action:0"], solver: uniform, iterations: 200, patience: 0, tolerance: 0}
oracle: {kind: exact}`)
	require.Len(t, s.History, 201)
	turned, previous := 0.0, 0.0
	for _, it := range s.History {
		h := hands(it)
		angle := math.Atan2(math.Sqrt(3)/2*(h[1]-h[2]), h[0]-(h[1]+h[2])/2)
		turned, previous = turned+math.Remainder(angle-previous, 2*math.Pi), angle
	}
	assert.Greater(t, turned, 3*2*math.Pi, "it goes round several times")
	worst := func(from, to int) (e float64) {
		for _, it := range s.History[from:to] {
			e = max(e, it.Exploitability.Value)
		}
		return e
	}
	assert.Less(t, worst(40, 100), worst(10, 40))
	assert.Less(t, worst(100, 201), worst(40, 100))
	assert.Less(t, worst(100, 201), 0.2)
}

func TestHPSROGivesTheKnownValuesOfKuhnPoker(t *testing.T) {
	for seat, want := range map[int]float64{1: 5.0 / 132, 2: 7.0 / 264, 3: -1.0 / 24} {
		s, status := run(t, game(t, "kuhn", fmt.Sprint("adversary: ", seat)), "{psro: {iterations: 300}, oracle: {kind: exact}}")
		assert.Equal(t, Converged, status)
		assert.InDelta(t, want, s.Last().Value.Value, 1e-6, "seat %d", seat)
	}
}

func TestATeamDrawsOnePolicyForEachEpisode(t *testing.T) {
	open := game(t, "secret_bit", "")
	opts := options(t, "{psro: {iterations: 50}, oracle: {kind: exact}}")
	l := newLoop(t, open, opts, 1, Parts{})
	status, err := l.Run(t.Context())
	require.NoError(t, err)
	assert.Equal(t, Converged, status)
	assert.InDelta(t, 0.5, l.state.Last().Value.Value, 1e-9)

	// Members who drew apart would earn 1/4 in play.
	mixtures, err := l.state.Mixtures(l.parts.Store)
	require.NoError(t, err)
	played, err := l.parts.Arena.Play(t.Context(), agents.Series{Sides: mixtures, To: 4000})
	require.NoError(t, err)
	assert.InDelta(t, 0.5, played[0].Mean(), 0.03)
}

func TestOneWarmSequentialTrainingStaysInTheTrap(t *testing.T) {
	const fromOnes = `psro: {start: ["action:1"]}` + "\n"
	s, status := run(t, game(t, "trap", ""), fromOnes+"oracle: {starts: 1, trials: 0}")
	assert.Equal(t, Stalled, status)
	assert.InDelta(t, 3, s.Last().Exploitability.Value, 1e-9)

	_, status = run(t, game(t, "trap", ""), fromOnes+"oracle: {starts: 4, steps: 20000}")
	assert.Equal(t, Converged, status)
}
