package envs_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorgonia.org/tensor"

	"hpsro/envs"
)

func unequalSpec() *envs.Spec {
	return &envs.Spec{MaxSteps: 5, Stats: []string{"goals", "shots"}, Teams: [2]envs.Team{
		{Agents: []envs.Agent{{Name: "a", Obs: 2, Actions: 3}, {Name: "b", Obs: 4, Actions: 5}}, State: 6},
		{Agents: []envs.Agent{{Name: "c", Obs: 2, Actions: 3}}, State: 7},
	}}
}

func TestValidateNamesWhatIsWrong(t *testing.T) {
	require.NoError(t, unequalSpec().Validate())
	for want, spoil := range map[string]func(*envs.Spec){
		"team 2: it has 0 agents":               func(s *envs.Spec) { s.Teams[1].Agents = nil },
		"team 1: its state has 0 values":        func(s *envs.Spec) { s.Teams[0].State = 0 },
		`agent "b" observes 1073741824 values`:  func(s *envs.Spec) { s.Teams[0].Agents[1].Obs = 1 << 30 },
		`agent "c" has -1 actions`:              func(s *envs.Spec) { s.Teams[1].Agents[0].Actions = -1 },
		`agent "a" has 3 actions but names 1`:   func(s *envs.Spec) { s.Teams[0].Agents[0].ActionNames = []string{"x"} },
		"max_steps is 0":                        func(s *envs.Spec) { s.MaxSteps = 0 },
		"1000 statistics":                       func(s *envs.Spec) { s.Stats = make([]string, 1000) },
		"claims symmetry, but its teams differ": func(s *envs.Spec) { s.Symmetric = true },
	} {
		spec := unequalSpec()
		spoil(spec)
		assert.ErrorContains(t, spec.Validate(), want)
	}
}

func TestFitsGoesByShapeAlone(t *testing.T) {
	teams := unequalSpec().Teams
	assert.False(t, teams[0].Fits(teams[1]))
	assert.True(t, envs.Team{Agents: teams[0].Agents[:1]}.Fits(teams[1]))
	assert.False(t, envs.Team{Agents: teams[0].Agents[1:]}.Fits(teams[1]))
}

func TestArraysAreSizedForEachAgent(t *testing.T) {
	batch, cmd := envs.NewBatch(unequalSpec(), 10), envs.NewCommand(unequalSpec(), 10)
	assert.Equal(t, tensor.Shape{10, 4}, batch.Teams[0].Obs[1].Shape())
	assert.Equal(t, tensor.Shape{10, 7}, batch.Teams[1].State.Shape())
	assert.Len(t, batch.Teams[0].Legal[1], 50)
	assert.Len(t, batch.Teams[1].Stats, 20)
	assert.Equal(t, [][]int32{make([]int32, 10)}, cmd.Actions[1])
	assert.NotContains(t, cmd.Ops, envs.Move)
}

func TestSameGameNeedsTheNameAndBothShapes(t *testing.T) {
	other := unequalSpec()
	other.MaxSteps++
	require.NoError(t, unequalSpec().SameGame(other))
	other.Teams[1].Agents[0].Obs++
	require.ErrorContains(t, unequalSpec().SameGame(other), "differ in their teams")
	other.Name = "other"
	assert.ErrorContains(t, unequalSpec().SameGame(other), "different games")
}
