package evaluate_test

import (
	"context"
	"fmt"
	"log"

	"hpsro/agents"
	"hpsro/envs/games"
	"hpsro/hpsro/evaluate"
)

// Measure how exploitable random play is in team Rock-Paper-Scissors, where it
// shows Scissors half of the time.
func ExampleExploit() {
	game, _ := games.NewOptions("team_rps")
	open, err := game.Opener()
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	arena, err := agents.OpenArena(ctx, open, 64, 1)
	if err != nil {
		log.Fatal(err)
	}
	random := agents.Pure(agents.Random(arena.Spec().Teams[0]).Source())
	result, err := evaluate.Exploit(ctx, arena, [2]agents.Mixture{random, random}, evaluate.ExploitOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Exploitability.Kind, result.Exploitability.Value)
	if err := arena.Close(); err != nil {
		log.Fatal(err)
	}
	// Output: exact 0.5
}
