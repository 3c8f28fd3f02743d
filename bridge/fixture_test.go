package bridge

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"hpsro/bridge/venv"
	"hpsro/envs"
)

const (
	testGames = 4
	testSteps = 14
	// patience is for what should happen at once, on a machine that may be busy.
	patience = time.Minute
	glance   = 10 * time.Millisecond
)

// python returns the command line that runs the embedded package.
var python = sync.OnceValues(func() ([]string, error) {
	interpreter, err := venv.Recipe{Name: "sidecar"}.Ensure(context.Background(), os.Stderr)
	if err != nil {
		return nil, err
	}
	source, err := venv.Source(context.Background())
	return []string{"env", "PYTHONPATH=" + source, interpreter, "-m", "hpsro_envs"}, err
})

func pythonCommand(t testing.TB, args ...string) []string {
	command, err := python()
	require.NoError(t, err)
	return slices.Concat(command, args)
}

// manySidecars keeps a test out of the quick suite.
func manySidecars(t *testing.T) {
	if testing.Short() {
		t.Skip("starts many sidecars")
	}
	t.Parallel()
}

// options are those of testdata/faulty.py.
type options map[string]any

// sidecar is a config for testdata/faulty.py, and the folder where that keeps notes.
type sidecar struct {
	Config
	notes string
}

func faulty(t testing.TB, o options) sidecar {
	all := options{"notes": t.TempDir()}
	maps.Copy(all, o)
	encoded, err := json.Marshal(all)
	require.NoError(t, err)
	return sidecar{notes: all["notes"].(string), Config: Config{
		Command:      pythonCommand(t, "serve", "testdata/faulty.py:Faulty", "--options", string(encoded)),
		StartTimeout: patience, CallTimeout: patience, Restarts: 10,
	}}
}

func (s sidecar) noted(name string) []string {
	data, _ := os.ReadFile(filepath.Join(s.notes, name))
	return strings.Fields(string(data))
}

func (s sidecar) open(t testing.TB, open func(context.Context, Config, int) (envs.Env, error)) envs.Env {
	env, err := open(t.Context(), s.Config, testGames)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, env.Close()) })
	return env
}

// running reports whether a process exists and is no zombie.
func running(pid string) bool {
	stat, err := os.ReadFile("/proc/" + pid + "/stat")
	return err == nil && !strings.Contains(string(stat), ") Z ")
}

func number(t *testing.T, text string) int {
	n, err := strconv.Atoi(text)
	require.NoError(t, err)
	return n
}

// player steps an Env as a trainer would, and writes down all that it is told.
// Episode e of game g has the seed 100*e+g, and its actions follow from that.
type player struct {
	env   envs.Env
	cmd   *envs.Command
	out   *envs.Batch
	seeds []uint64
	// told has an episode's observations and then its outcome, by its seed.
	told    map[uint64][]string
	ended   map[uint64]bool
	dropped []uint64
}

func newPlayer(env envs.Env) *player {
	p := &player{
		env: env, cmd: envs.NewCommand(env.Spec(), testGames), out: envs.NewBatch(env.Spec(), testGames),
		seeds: make([]uint64, testGames), told: map[uint64][]string{}, ended: map[uint64]bool{},
	}
	for g := range testGames {
		p.cmd.Ops[g], p.cmd.Seeds[g] = envs.Start, uint64(g)
	}
	return p
}

func (p *player) play(ctx context.Context, steps int) error {
	for range steps {
		if err := p.env.Step(ctx, p.cmd, p.out); err != nil {
			return err
		}
		for g := range testGames {
			p.follow(g)
		}
	}
	return nil
}

func (p *player) follow(g int) {
	first, second, seed := p.out.Teams[0], p.out.Teams[1], p.seeds[g]
	if p.cmd.Ops[g].Moves() {
		p.told[seed] = append(p.told[seed], fmt.Sprint(first.Reward[g], second.Reward[g], p.out.Ending[g], p.out.Payoff[g], second.Stats[g]))
	}
	switch p.out.Ending[g] {
	case envs.Dropped:
		p.dropped = append(p.dropped, seed)
	case envs.Finished:
		p.ended[seed] = true
	}
	if p.cmd.Ops[g] == envs.Start || p.out.Ending[g] != envs.Playing {
		seed = p.cmd.Seeds[g]
	}
	p.told[seed] = append(p.told[seed], fmt.Sprintf("%v %v %v %v %v",
		row(first.Obs[1].Float32s(), g, 3), row(second.Obs[0].Float32s(), g, 4),
		row(first.State.Float32s(), g, 2), row(second.Legal[0], g, 4), first.Alive[1][g]))
	p.seeds[g], p.cmd.Ops[g], p.cmd.Seeds[g] = seed, envs.MoveOrStart, seed+100
	n := int32(seed) + int32(len(p.told[seed])/2)
	p.cmd.Actions[0][0][g], p.cmd.Actions[0][1][g], p.cmd.Actions[1][0][g] = n%3, n%2, n%4
}

func played(t *testing.T, env envs.Env) *player {
	p := newPlayer(env)
	require.NoError(t, p.play(t.Context(), testSteps))
	return p
}
