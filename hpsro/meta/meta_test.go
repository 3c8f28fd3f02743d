package meta

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"hpsro/internal/seed"
)

var example2 = table{{1, 4, 3, 6}, {4, 2, 1, 4}, {-1, 2, 1, 4}, {-3, 0, -1, 2}}

func solve(t testing.TB, name string, payoffs table) [2][]float64 {
	t.Helper()
	solver, err := Named(name)
	require.NoError(t, err)
	strategies, err := solver(payoffs)
	require.NoError(t, err)
	for _, weights := range strategies {
		require.GreaterOrEqual(t, slices.Min(weights), 0.0)
		require.InDelta(t, 1, floats.Sum(weights), 1e-12)
	}
	return strategies
}

// regret returns the exploitability as a share of the payoff range.
func regret(payoffs table, strategies [2][]float64) float64 {
	cells := slices.Concat(payoffs...)
	if slices.Max(cells) == slices.Min(cells) {
		return 0
	}
	gap := -payoffs.guarantee(strategies[0]) - payoffs.swapped().guarantee(strategies[1])
	return gap / (slices.Max(cells) - slices.Min(cells))
}

func TestUniformAndLatest(t *testing.T) {
	payoffs := table{{1, 2, 3, 4}, {5, 6, 7, 8}}
	assert.Equal(t, [2][]float64{{0.5, 0.5}, {0.25, 0.25, 0.25, 0.25}}, solve(t, "uniform", payoffs))
	assert.Equal(t, [2][]float64{{0, 1}, {0, 0, 0, 1}}, solve(t, "latest", payoffs))
	assert.InDelta(t, 4.5, Value(payoffs, solve(t, "uniform", payoffs)), 1e-15)
}

func TestReplicatorStopsAtItsThresholdShortOfEquilibrium(t *testing.T) {
	strategies := solve(t, "replicator", example2)
	assert.InDelta(t, 0.95*regretThreshold, regret(example2, strategies), 0.05*regretThreshold)
	assert.Positive(t, slices.Min(strategies[0]))

	for name, family := range families {
		payoffs := family(seed.Stream(1), 30, 20)
		assert.LessOrEqual(t, regret(payoffs, solve(t, "replicator", payoffs)), regretThreshold, name)
	}
}

func TestEverySolverRefusesABadTable(t *testing.T) {
	for _, name := range Names() {
		solver, err := Named(name)
		require.NoError(t, err)
		for want, payoffs := range map[string]table{
			"empty":                   {{}},
			"row 2 of":                {{1, 2}, {3}},
			"row 1, column 2 is NaN":  {{1, math.NaN()}},
			"row 2, column 1 is +Inf": {{1}, {math.Inf(1)}},
		} {
			_, err := solver(payoffs)
			assert.ErrorContains(t, err, want, name)
		}
	}
}

func TestAnUnknownNameListsTheKnown(t *testing.T) {
	_, err := Named("nush")
	assert.ErrorContains(t, err, "nash, uniform, latest, replicator")
}
