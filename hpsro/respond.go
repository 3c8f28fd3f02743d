package hpsro

import (
	"cmp"
	"context"

	"hpsro/agents"
)

// Respond learns one fresh best response of a team to the opponents, outside any
// run, with the oracle that the options describe. The observer may be nil.
func Respond(ctx context.Context, arena *agents.Arena, opts Options, team int, opponents agents.Mixture, observer Observer) (*agents.Policy, error) {
	// There is no population to start from or to differ from.
	opts.Oracle.Kind, opts.Oracle.Warm = "learned", false
	opts.PSRO.Solver, opts.PSRO.Iterations = "latest", 1
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	l := &Loop{
		opts:  opts,
		parts: Parts{Arena: arena, Observer: cmp.Or[Observer](observer, silent{})},
		state: &State{Spec: *arena.Spec(), Fixed: opponents.Weights},
	}
	policy, _, err := l.respond(ctx, team, opponents)
	return policy, err
}
