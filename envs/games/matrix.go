package games

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"hpsro/envs"
	"hpsro/internal/textfile"
)

// Limits on a matrix game.
const (
	maxFileSize = 8 << 20
	maxMembers  = 16      // of one team
	maxActions  = 4096    // of one member
	maxCells    = 1 << 18 // pairs of joint actions
	maxPayoff   = 1e15    // its square still fits the learners' float32
)

var errTooManyCells = fmt.Errorf("the game has more than the limit of %d pairs of joint actions", maxCells)

// matrixOptions is a one-step game from the user's file.
type matrixOptions struct {
	File  string  `yaml:"file" path:"true" help:"the game, as YAML, JSON or Gambit .nfg"`
	Teams [][]int `yaml:"teams" help:"each team's players in an .nfg file, as in [[1,2],[3,4]]"`
}

func (o *matrixOptions) Validate() error {
	if o.File == "" {
		return errors.New("env.file must be the path of a YAML, JSON or .nfg game")
	}
	if len(o.Teams) == 0 {
		return nil
	}
	if len(o.Teams) != 2 {
		return fmt.Errorf("env.teams must list two teams, as in [[1,2],[3,4]], not %d", len(o.Teams))
	}
	for t, team := range o.Teams {
		if len(team) < 1 || len(team) > maxMembers {
			return fmt.Errorf("env.teams must give each team 1 to %d players, and team %d has %d", maxMembers, t+1, len(team))
		}
	}
	players := slices.Concat(o.Teams...)
	for i, p := range players {
		switch {
		case p < 1:
			return fmt.Errorf("env.teams must number players from 1, and has %d", p)
		case slices.Contains(players[:i], p):
			return fmt.Errorf("env.teams must list each player once, and repeats %d", p)
		}
	}
	return nil
}

func (o *matrixOptions) Opener() (envs.Opener, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	text, err := textfile.Read(o.File, maxFileSize)
	if err != nil {
		return nil, fmt.Errorf("env.file: %w", err)
	}
	g, err := parseMatrix(text, o.Teams)
	if err != nil {
		return nil, fmt.Errorf("env.file: %s: %w", o.File, err)
	}
	return g.opener(), nil
}

// parseMatrix tells the formats apart by content, and names the game by a
// digest of its numbers, so that neither the path nor the format matters.
func parseMatrix(text []byte, teams [][]int) (g *oneStep, err error) {
	switch {
	case bytes.HasPrefix(bytes.TrimSpace(text), []byte("NFG")):
		g, err = parseNFG(string(text), teams)
	case bytes.HasPrefix(bytes.TrimSpace(text), []byte("EFG")):
		err = errors.New("this is an extensive-form game: export it from Gambit as .nfg")
	default:
		if g, err = parseYAML(text); err == nil && len(teams) > 0 {
			err = errors.New("env.teams is only for .nfg files: remove it, since this file's actions give the teams")
		}
	}
	if err != nil {
		return nil, err
	}
	digest := sha256.Sum256(fmt.Append(nil, actionCounts(g.agents[0]), actionCounts(g.agents[1]), g.offset, g.payoffs))
	g.name = fmt.Sprintf("matrix_%x", digest[:6])
	return g, nil
}

// parsePayoff reads a decimal number or a fraction such as -1/3.
func parsePayoff(text string) (float64, error) {
	top, bottom, isFraction := strings.Cut(text, "/")
	value, err := strconv.ParseFloat(strings.TrimSpace(top), 64)
	if err == nil && isFraction {
		var divisor float64
		divisor, err = strconv.ParseFloat(strings.TrimSpace(bottom), 64)
		value /= divisor
	}
	switch {
	case errors.Is(err, strconv.ErrSyntax) || math.IsNaN(value):
		return 0, fmt.Errorf("%.40q is not a number: write a payoff as in 2, -0.5, 1e3 or 1/3", text)
	case err != nil || math.Abs(value) > maxPayoff:
		return 0, fmt.Errorf("the payoff %.40q is beyond the limit of ±%g", text, maxPayoff)
	case value == 0:
		return 0, nil // never -0, which would change the digest
	}
	return value, nil
}

// parseActionCount reads one member's number of actions. Some exporters write 2 as 2.0.
func parseActionCount(text string) (int, error) {
	n, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || n != math.Trunc(n) || n < 1 || n > maxActions {
		return 0, fmt.Errorf("a player's number of actions must be a whole number from 1 to %d, not %.40q", maxActions, text)
	}
	return int(n), nil
}
