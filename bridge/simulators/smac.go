package simulators

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"hpsro/bridge/internal/child"
	"hpsro/bridge/venv"
)

func init() {
	register(Simulator{
		Kind:    "smac",
		Summary: "Competitive SMAC: needs your own StarCraft II and competSMAC, named by env.python",
		Defaults: func() Options {
			return &SMAC{Common: defaultCommon(0), Map: "2s3z", Shaping: 1, StepMul: 8}
		},
		adapter: "hpsro_envs.simulators.smac:StarCraft",
		// The recipe leaves smac out, because PyPI's package of that name is another project.
		examine: examineSMAC,
	})
}

const smacImportTimeout = time.Minute

var smacMapFiles = map[string]string{
	"2s3z": "2s3z_compet.SC2Map",
	"3s5z": "3s5z_compet.SC2Map",
	"mmm":  "MMM_compet.SC2Map",
}

// SMAC holds the options of Competitive SMAC.
type SMAC struct {
	Common      `yaml:",inline"`
	Map         string  `yaml:"map" help:"the units on each side: 2s3z, 3s5z or mmm"`
	Shaping     float64 `yaml:"shaping" help:"training reward for all the enemy's health, where a win is 1; 0 turns it off"`
	StepMul     int     `yaml:"step_mul" help:"game loops in one step"`
	GameVersion string  `yaml:"game_version" help:"StarCraft II release, such as 4.6.2; empty takes the newest installed"`
}

// Validate reports the first bad value.
func (o *SMAC) Validate() error {
	switch {
	case smacMapFiles[o.Map] == "":
		return fmt.Errorf("env.map must be 2s3z, 3s5z or mmm, not %q", o.Map)
	case o.StepMul < 1:
		return fmt.Errorf("env.step_mul must be 1 or more, not %d", o.StepMul)
	}
	if err := validateShaping(o.Shaping); err != nil {
		return err
	}
	return o.Common.Validate()
}

func examineSMAC(ctx context.Context, python string, _ Options) []Finding {
	game := starCraftFolder()
	mapFolder := filepath.Join(game, "Maps", "SMAC_Maps")
	return []Finding{
		finding("competSMAC", "imports", checkCompetSMAC(ctx, python)),
		finding("StarCraft II", game, checkStarCraft(game)),
		finding("maps", mapFolder, checkSMACMaps(mapFolder)),
	}
}

// starCraftFolder returns where pysc2 looks for the game on Linux.
func starCraftFolder() string {
	folder := cmp.Or(os.Getenv("SC2PATH"), "~/StarCraftII")
	if rest, ok := strings.CutPrefix(folder, "~/"); ok {
		return filepath.Join(os.Getenv("HOME"), rest)
	}
	return folder
}

func checkCompetSMAC(ctx context.Context, python string) error {
	const fix = "install github.com/PaLeroy/competSMAC as docs/smac.md shows, and set env.python to its interpreter"
	if python == "" {
		return &venv.Problem{What: "env.python names no interpreter to look in", Fix: fix}
	}
	ctx, cancel := context.WithTimeout(ctx, smacImportTimeout)
	defer cancel()
	var last string
	err := child.Run(ctx, child.Command{
		Args:   []string{python, "-c", "from smac.env import CompetStarCraft2Env"},
		Env:    []string{"PYTHONSAFEPATH=1"},
		OnLine: func(line string) { last = cmp.Or(strings.TrimSpace(line), last) },
	})
	if err != nil {
		return &venv.Problem{What: fmt.Sprintf("%s cannot import it (%s)", python, cmp.Or(last, err.Error())), Fix: fix}
	}
	return nil
}

func checkStarCraft(folder string) error {
	if programs, _ := fs.Glob(os.DirFS(folder), "Versions/Base*/SC2*"); len(programs) > 0 {
		return nil
	}
	return &venv.Problem{
		What: "there is no game in " + folder,
		Fix:  "unpack Blizzard's Linux build there, or set SC2PATH to its folder",
	}
}

func checkSMACMaps(folder string) error {
	var missing []string
	for _, file := range slices.Sorted(maps.Values(smacMapFiles)) {
		if _, err := os.Stat(filepath.Join(folder, file)); err != nil {
			missing = append(missing, file)
		}
	}
	if len(missing) == 0 {
		return nil
	}
	return &venv.Problem{
		What: fmt.Sprintf("%s lacks %s", folder, strings.Join(missing, ", ")),
		Fix:  "copy them from smac/env/starcraft2/maps/SMAC_Maps in competSMAC's source",
	}
}
