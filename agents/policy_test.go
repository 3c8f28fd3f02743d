package agents

import (
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"hpsro/envs"
	"hpsro/envs/exact"
	"hpsro/envs/games"
)

func TestAPolicyFileReadsBackToTheSameBytesAndPlay(t *testing.T) {
	eachVariant(t, func(t *testing.T, v variant) {
		arena := testArena(t, openErrand(nil), 8, 1)
		task := v.task(arena.Spec())
		policy := Fresh(arena.Spec().Teams[0], v.method, task.Model, 1, 1).WithPlay(v.recurrent)
		parsed, err := ParsePolicy(bytesOf(t, policy))
		require.NoError(t, err)
		assert.Equal(t, bytesOf(t, policy), bytesOf(t, parsed))
		assert.Equal(t, v.method.Communicates(), parsed.Communicates())

		results, err := arena.Play(t.Context(),
			Series{Sides: [2]Mixture{Pure(policy.Source()), task.Opponents}, To: 50, Detailed: true},
			Series{Sides: [2]Mixture{Pure(parsed.Source()), task.Opponents}, To: 50, Detailed: true})
		require.NoError(t, err)
		assert.Equal(t, results[0], results[1])
	})
}

func FuzzParsePolicy(f *testing.F) {
	team := errandSpec().Teams[1]
	model := ModelOptions{Hidden: []int{2}, Blocks: 1, Heads: 1}
	rule := envs.Rule{Obs: [][]float32{{1, 0, 0, 0}}, Probs: [][]float64{{0, 1, 0}}}
	for _, p := range []*Policy{
		Random(team), Scripted(team), Tabular(team, []envs.Rule{rule}, false),
		Fresh(team, Sequential, model, 0, 1), Fresh(team, Joint, model, 0, 1), Fresh(team, Transformer, model, 0, 1),
	} {
		f.Add(bytesOf(f, p))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := ParsePolicy(data)
		if err != nil {
			return
		}
		again, err := ParsePolicy(bytesOf(t, p))
		require.NoError(t, err)
		assert.Equal(t, bytesOf(t, p), bytesOf(t, again))
	})
}

func openGame(t *testing.T, kind string, size int) *Arena {
	options, _ := games.NewOptions(kind)
	open, err := options.Opener()
	require.NoError(t, err)
	return testArena(t, open, size, 2)
}

// Exact payoffs rest on plans, so a plan must be what the policy does in play.
func TestAPlanPredictsPlay(t *testing.T) {
	arena := openGame(t, "kuhn", 128)
	spec, tree := arena.Spec(), arena.Tree()
	eachVariant(t, func(t *testing.T, v variant) {
		var sides [2]Mixture
		var plans [2][]float64
		for team := range sides {
			policy := Fresh(spec.Teams[team], v.method, v.task(spec).Model, 2, uint64(team))
			sides[team] = Mixture{[]Source{policy.Source(), policy.WithPlay(true).Source()}, []float64{0.4, 0.6}}
			var err error
			plans[team], err = sides[team].Plan(spec, tree, team)
			require.NoError(t, err)
		}
		results, err := arena.Play(t.Context(), Series{Sides: sides, To: 10_000})
		require.NoError(t, err)
		assert.InDelta(t, exact.Payoff(tree, plans), results[0].Mean(), 4*results[0].Stderr())
	})
}

func TestATablePlaysItsRules(t *testing.T) {
	arena := openGame(t, "kuhn", 1)
	spec, tree := arena.Spec(), arena.Tree()
	other, err := Pure(Random(spec.Teams[1]).Source()).Plan(spec, tree, 1)
	require.NoError(t, err)
	for _, class := range []exact.Class{exact.Separate, exact.Central} {
		rules, value := exact.BestResponse(tree, 0, other, class)
		policy, err := ParsePolicy(bytesOf(t, Tabular(spec.Teams[0], rules, class == exact.Central)))
		require.NoError(t, err)
		plan, err := Pure(policy.Source()).Plan(spec, tree, 0)
		require.NoError(t, err)
		assert.InDelta(t, value, exact.Payoff(tree, [2][]float64{plan, other}), 1e-12)
	}
}

func TestASharedActorCannotTellItsMembersApart(t *testing.T) {
	arena := openGame(t, "team_rps", 1)
	spec, model := arena.Spec(), DefaultOptions().Model
	plan := func(method Method) []float64 {
		plan, err := Pure(Fresh(spec.Teams[0], method, model, 2, 1).Source()).Plan(spec, arena.Tree(), 0)
		require.NoError(t, err)
		return plan
	}
	assert.InDelta(t, plan(Shared)[1], plan(Shared)[2], 1e-12)
	assert.NotEqual(t, plan(SharedID)[1], plan(SharedID)[2])
}

func TestCachedPoliciesStayOnlyWhileInUse(t *testing.T) {
	loads := 0
	source := Cached(func() (*Policy, error) {
		loads++
		return Random(errandSpec().Teams[0]), nil
	})
	held, _ := source()
	runtime.GC()
	again, _ := source()
	require.Same(t, held, again)
	require.Equal(t, 1, loads)

	runtime.GC()
	_, _ = source()
	assert.Equal(t, 2, loads)
}

func TestSeriesAreTheSameHoweverTheyAreCutUp(t *testing.T) {
	spec := errandSpec()
	whole := Series{Sides: [2]Mixture{Pure(Random(spec.Teams[0]).Source()), variant{method: Joint}.task(&spec).Opponents}, Seed: 3, To: 90}
	head, tail := whole, whole
	head.To, tail.From = 31, 31
	one, err := testArena(t, openErrand(nil), 1, 1).Play(t.Context(), whole)
	require.NoError(t, err)
	two, err := testArena(t, openErrand(nil), 17, 3).Play(t.Context(), head, tail)
	require.NoError(t, err)
	assert.Equal(t, one[0].Score, two[0].Plus(two[1].Score))
	assert.Equal(t, one[0].Steps, two[0].Steps+two[1].Steps)
}

func TestResultsAreTheFirstSidesOnEitherTeam(t *testing.T) {
	arena := testArena(t, openErrand(nil), 8, 1)
	a, z := Pure(Random(arena.Spec().Teams[0]).Source()), Pure(Random(arena.Spec().Teams[1]).Source())
	r, err := arena.Play(t.Context(),
		Series{Sides: [2]Mixture{a, z}, To: 40, Detailed: true}, Series{Sides: [2]Mixture{z, a}, Team: 1, To: 40, Detailed: true})
	require.NoError(t, err)
	assert.Positive(t, r[0].Sum)
	assert.Equal(t, Score{40, r[0].Losses, r[0].Wins, -r[0].Sum, r[0].Squares}, r[1].Score)
	assert.Equal(t, r[0].Detail[0], r[1].Detail[1])
	assert.InDelta(t, float64(r[0].Steps)/40, r[0].Detail[0].Stats[0], 1e-9)
	assert.Equal(t, r[0].Steps, sum(r[0].Detail[0].Actions[0]))
	assert.Less(t, sum(r[0].Detail[0].Actions[1]), r[0].Steps, "the dead take no action")
}

func TestDroppedEpisodesAreCountedAndNeverScored(t *testing.T) {
	arena := testArena(t, openErrand(func(e *errand) {
		e.dropAt = func(seed uint64, step int) bool { return seed>>20%3 == 0 && step == 2 }
	}), 8, 2)
	task := variant{method: Sequential}.task(arena.Spec())
	r, err := arena.Play(t.Context(), Series{Sides: [2]Mixture{Pure(Random(arena.Spec().Teams[0]).Source()), task.Opponents}, To: 90})
	require.NoError(t, err)
	assert.InDelta(t, 30, arena.Usage().Dropped, 15)
	assert.Equal(t, 90-arena.Usage().Dropped, r[0].Episodes)

	l := NewLearner(arena, task)
	metrics := train(t, l, 1)
	finished := len(slices.DeleteFunc(slices.Clone(l.roll.endings), func(e envs.Ending) bool { return e != envs.Finished }))
	assert.Contains(t, l.roll.endings, envs.Dropped)
	assert.Equal(t, finished, metrics.Episodes)
}

func TestAPolicyOfAnotherShapeIsRefused(t *testing.T) {
	arena := testArena(t, openErrand(nil), 2, 1)
	a := Pure(Random(arena.Spec().Teams[0]).Source())
	_, err := arena.Play(t.Context(), Series{Sides: [2]Mixture{a, a}, To: 1})
	assert.ErrorContains(t, err, "cannot play team 2 of errand")
	assert.ErrorContains(t, Scripted(arena.Spec().Teams[0]).Check(arena.Spec(), 0), "no scripted player")
}
