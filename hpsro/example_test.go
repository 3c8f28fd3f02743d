package hpsro_test

import (
	"context"
	"fmt"
	"log"

	"hpsro/agents"
	"hpsro/envs/games"
	"hpsro/hpsro"
)

// Solve the paper's heterogeneous matrix game with learned best responses.
func Example() {
	game, _ := games.NewOptions("hetero_matrix")
	open, err := game.Opener()
	if err != nil {
		log.Fatal(err)
	}
	opts := hpsro.DefaultOptions()
	opts.Oracle.Steps, opts.Oracle.Starts, opts.Oracle.Trials = 20_000, 4, 0.2
	opts.Rollout.Length, opts.PPO.Rate, opts.Model.Hidden = 4, 0.03, []int{16}

	ctx := context.Background()
	arena, err := agents.OpenArena(ctx, open, opts.Rollout.Games, 2)
	if err != nil {
		log.Fatal(err)
	}
	loop, err := hpsro.New(opts, hpsro.Parts{Arena: arena})
	if err != nil {
		log.Fatal(err)
	}
	status, err := loop.Run(ctx)
	if err != nil {
		log.Fatal(err)
	}
	state, err := loop.State()
	if err != nil {
		log.Fatal(err)
	}
	result := state.Summary(status)
	fmt.Printf("%s at value %.1f\nteam 1 plays %.1f\n", result.Status, result.Value, result.JointStrategy[0])
	if err := arena.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// converged at value 2.2
	// team 1 plays [0.6 0.4 0.0 0.0]
}
