package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"hpsro/agents"
	"hpsro/cmd/hpsro/internal/settings"
	"hpsro/envs"
	"hpsro/hpsro/report/replay"
	"hpsro/internal/rule"
	"hpsro/internal/seed"
)

type replayFlags struct {
	out, against, seed string
	team               int
}

func init() { register(newReplay) }

func newReplay() *cobra.Command {
	var flags replayFlags
	cmd := &cobra.Command{
		Use:   "replay RUN --out FILE [key=value ...]",
		Short: "Play one match and save it as an animation",
		Long: `Play one match of a run's meta-strategy and save it. FILE's extension chooses how:
.html is a player with a scrubber, .gif an animation, and a simulator's own extension
its own replay: .dump for football, and .SC2Replay for StarCraft II.`,
		Example: `  hpsro replay runs/battle --out battle.html
  hpsro replay runs/battle --out battle.gif --against random --seed 3
  hpsro replay runs/football --out match.dump --against scripted env.difficulty=hard`,
		Args:              needsRun,
		ValidArgsFunction: completeRun("env."),
		RunE: func(cmd *cobra.Command, args []string) error {
			c := consoleOf(cmd)
			result, err := replayRun(cmd.Context(), c, args[0], args[1:], flags)
			if err != nil {
				return err
			}
			return c.result(result, func(w io.Writer) { fmt.Fprintf(w, "Wrote %s: %s.\n", result.Replay, result.words()) })
		},
	}
	cmd.Flags().StringVarP(&flags.out, "out", "o", "", "the file to write")
	cmd.Flags().StringVar(&flags.against, "against", "", "random, scripted, a run folder or a .safetensors policy file (default the run's other team)")
	cmd.Flags().StringVar(&flags.seed, "seed", "", "the seed of the match (default the run's)")
	cmd.Flags().IntVar(&flags.team, "team", 1, "the team that the run plays, 1 or 2")
	completeFlag(cmd, "against", cobra.ShellCompDirectiveDefault, "random", "scripted")
	completeFlag(cmd, "team", cobra.ShellCompDirectiveNoFileComp, "1", "2")
	return cmd
}

type replayResult struct {
	Replay string  `json:"replay"`
	Seed   uint64  `json:"seed"`
	Team   int     `json:"team"`   // the run's
	Payoff float64 `json:"payoff"` // to the run
	Winner int     `json:"winner"` // 0 in a draw
}

func (r *replayResult) words() string {
	if r.Winner == 0 {
		return "a draw"
	}
	return fmt.Sprintf("team %d wins", r.Winner)
}

func replayRun(ctx context.Context, c console, dir string, overrides []string, flags replayFlags) (*replayResult, error) {
	if err := rule.Must(flags.team == 1 || flags.team == 2, "--team", flags.team, "1 or 2"); err != nil {
		return nil, badInput(err)
	}
	if filepath.Ext(flags.out) == "" {
		return nil, badInput(errors.New("name the file to write with --out, such as --out match.html or --out match.gif"))
	}
	run, err := loadTrained(c, dir)
	if err != nil {
		return nil, err
	}
	if flags.seed != "" {
		overrides = append(slices.Clip(overrides), "seed="+flags.seed)
	}
	s, err := runSettings(run.Run, overrides, "env.", "seed")
	if err != nil {
		return nil, err
	}
	played, err := playMatch(ctx, c, run, s, flags)
	if errors.Is(err, errors.ErrUnsupported) {
		return nil, noPicture(run.State.Spec.Name)
	} else if err != nil {
		return nil, err
	}
	result := &replayResult{Replay: flags.out, Seed: s.Seed, Team: flags.team, Payoff: played.Payoff + run.State.Spec.Offset}
	if played.Payoff > 0 {
		result.Winner = flags.team
	} else if played.Payoff < 0 {
		result.Winner = 3 - flags.team
	}
	match := replay.Match{Game: run.State.Spec.Name, Teams: teamNames(run, s, flags), Result: result.words(), Scenes: played.Scenes}
	data, err := encodeReplay(flags.out, match, played)
	if err != nil {
		return nil, err
	}
	return result, writeOutput(flags.out, data)
}

func noPicture(game string) error {
	return badInput(fmt.Errorf("%s has no picture to show: replay draws MAgent, SMAX, SMAC, football and sidecars that draw scenes. `hpsro report` shows how any run plays", game))
}

func playMatch(ctx context.Context, c console, run *loadedRun, s *settings.Settings, flags replayFlags) (*agents.Replay, error) {
	opponentFor := opponent(func(spec *envs.Spec, team int) (agents.Mixture, error) {
		mixtures, err := run.State.Mixtures(run.Store())
		if spec.Symmetric {
			team = 1 // whichever side the trained team takes
		}
		return mixtures[team], err
	})
	if flags.against != "" {
		var err error
		if opponentFor, err = findOpponent(c, flags.against); err != nil {
			return nil, err
		}
	}
	s.Rollout.Games, s.Workers = 1, 1
	arena, err := openFor(ctx, c, run, s)
	if err != nil {
		return nil, err
	}
	defer arena.Close()
	team := flags.team - 1
	other, err := opponentFor(arena.Spec(), 1-team)
	if err != nil {
		return nil, err
	}
	// In a symmetric game it is the episode's number that gives the first side its team.
	sides := [2]agents.Mixture{run.teams()[team], other}
	return arena.Replay(ctx, agents.Series{Sides: sides, Team: team, Seed: seed.Named(s.Seed, "replay"), From: team})
}

func teamNames(run *loadedRun, s *settings.Settings, flags replayFlags) (names [2]string) {
	own, other := run.Manifest.Algo, flags.against
	if run.Summary.Communicates {
		own += " (communicates)"
	}
	if other == "" && (flags.team == 1 || run.State.Spec.Symmetric) {
		other = s.Opponent
	}
	names[flags.team-1], names[2-flags.team] = own, filepath.Base(cmp.Or(other, own))
	for team := range names {
		names[team] = fmt.Sprintf("%d: %s", team+1, names[team])
	}
	return names
}

// encodeReplay gives the match in the format that the path's extension asks for.
func encodeReplay(path string, match replay.Match, played *agents.Replay) ([]byte, error) {
	var (
		data    bytes.Buffer
		err     error
		offered []string
	)
	drawn, native := len(played.Scenes) > 0, len(played.Native) > 0
	if drawn {
		offered = append(offered, ".html", ".gif")
	}
	if native {
		offered = append(offered, played.Ext)
	}
	switch ext := filepath.Ext(path); {
	case drawn && isHTML(path):
		err = replay.HTML(&data, match)
	case drawn && strings.EqualFold(ext, ".gif"):
		err = replay.GIF(&data, match)
	case native && strings.EqualFold(ext, played.Ext):
		return played.Native, nil
	case offered == nil:
		err = noPicture(match.Game)
	default:
		err = badInput(fmt.Errorf("a match of %s cannot be saved as %s: end --out in %s", match.Game, ext, strings.Join(offered, " or ")))
	}
	return data.Bytes(), err
}
