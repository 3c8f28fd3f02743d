package tensorboard

import (
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"hpsro/agents"
	"hpsro/bridge/venv"
	"hpsro/hpsro"
)

func update(team, steps int, payoff float64) hpsro.Update {
	return hpsro.Update{Team: team, EnvSteps: steps, Metrics: agents.Metrics{Episodes: 8, Payoff: payoff, Return: 2 * payoff, Entropy: 0.5}}
}

// iterated returns a state whose iterations end at the given steps, all but the last with a lower bound.
func iterated(bound float64, steps ...int) *hpsro.State {
	s := &hpsro.State{}
	for _, n := range steps {
		e := &hpsro.Exploitability{Estimate: hpsro.Estimate{Value: bound}, Kind: hpsro.LowerBound}
		s.History = append(s.History, hpsro.Iteration{EnvSteps: n, Exploitability: e})
	}
	s.Last().Exploitability = nil
	return s
}

// killAndResume writes a run that is killed in the middle of a record, well after
// its checkpoint at step 100. What it then writes again has other values.
func killAndResume(t *testing.T) (dir string) {
	t.Helper()
	dir = t.TempDir()
	w, err := Open(dir, 0)
	require.NoError(t, err)
	require.NoError(t, w.Iterated(iterated(0, 10)))
	require.NoError(t, w.Updated(update(1, 100, 0.25)))
	require.NoError(t, w.Updated(update(1, 200, -9)))
	require.NoError(t, w.Iterated(iterated(-9, 10, 300)))
	_, err = w.file.Write(appendRecord(nil, scalarEvent(400, []scalar{{"charts/payoff", -9}}))[:20])
	require.NoError(t, err)
	require.NoError(t, w.Close())

	w, err = Open(dir, 100)
	require.NoError(t, err)
	require.NoError(t, w.Updated(update(1, 200, 0.5)))
	require.NoError(t, w.Updated(hpsro.Update{Team: 1, EnvSteps: 220}))
	require.NoError(t, w.Updated(update(2, 250, -0.5)))
	require.NoError(t, w.Iterated(iterated(1.5, 10, 300)))
	require.NoError(t, w.Close())

	w, err = Open(dir, 300)
	require.NoError(t, err)
	require.NoError(t, w.Updated(update(1, 5_000_000_000, 1)))
	require.NoError(t, w.Close())
	return dir
}

// stepsIn returns the step of each event, by file, and requires whole records.
func stepsIn(t *testing.T, dir string) (files [][]int) {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(dir, "*tfevents*"))
	require.NoError(t, err)
	for _, path := range paths {
		data, err := os.ReadFile(path)
		require.NoError(t, err)
		var steps []int
		for len(data) > 0 {
			event, rest, ok := cutRecord(data)
			require.True(t, ok, path)
			steps, data = append(steps, stepOf(event)), rest
		}
		files = append(files, steps)
	}
	return files
}

func TestAResumeRemovesWhatFollowedItsCheckpoint(t *testing.T) {
	dir := killAndResume(t)
	assert.Equal(t, [][]int{{0, 1, 10, 100}, {0, 101, 200, 220, 250, 300, 10}, {0, 301, 5_000_000_000}}, stepsIn(t, dir))

	w, err := Open(dir, 10) // as when the newer checkpoints are damaged
	require.NoError(t, err)
	require.NoError(t, w.Close())
	assert.Equal(t, [][]int{{0, 1, 10}, {0}, {0}, {0, 11}}, stepsIn(t, dir))
}

func TestAFileMayBeTornAnywhere(t *testing.T) {
	first := appendRecord(nil, scalarEvent(1, []scalar{{"a", 1}}))
	whole := appendRecord(first, scalarEvent(2, []scalar{{"a", 2}}))
	dir := t.TempDir()
	path := filepath.Join(dir, filePrefix+"000001")
	for size := len(first); size < len(whole); size++ {
		// After a power cut a file may also have its length without its data.
		for _, torn := range [][]byte{whole[:size], append(whole[:size:size], make([]byte, 64)...)} {
			require.NoError(t, os.WriteFile(path, torn, 0o644))
			require.NoError(t, trim(path, 100))
			steps := stepsIn(t, dir)[0]
			if size == len(whole)-1 && whole[size] == 0 && len(torn) > size {
				continue // the zeros have made it whole
			}
			assert.Equal(t, []int{1}, steps, "torn at byte %d", size)
		}
	}
}

var reader = venv.Recipe{Name: "test-tensorboard", Packages: []string{"tensorboard==2.22.0"}, Modules: []string{"tensorboard"}}

// readerScript reads a folder with the loader of scripts and with that of TensorBoard's own plugins.
const readerScript = `
import json, sys
from tensorboard.backend.event_processing import event_accumulator, plugin_event_accumulator
from tensorboard.util.tensor_util import make_ndarray

plain = event_accumulator.EventAccumulator(sys.argv[1]).Reload()
served = plugin_event_accumulator.EventAccumulator(sys.argv[1]).Reload()
print(json.dumps([
    {tag: [[e.step, e.value] for e in plain.Scalars(tag)] for tag in plain.Tags()["scalars"]},
    {tag: [[e.step, make_ndarray(e.tensor_proto).item()] for e in served.Tensors(tag)] for tag in served.Tags()["tensors"]},
]))
`

func TestTensorBoardReadsAKilledAndResumedRun(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs TensorBoard")
	}
	python, err := reader.Ensure(t.Context(), io.Discard)
	require.NoError(t, err)
	cmd := exec.Command(python, "-c", readerScript, killAndResume(t))
	cmd.Stderr = t.Output()
	out, err := cmd.Output()
	require.NoError(t, err)
	var loaders [2]map[string][][2]float64
	require.NoError(t, json.Unmarshal(out, &loaders))
	docs, err := os.ReadFile("../../../../docs/metrics.md")
	require.NoError(t, err)
	for _, tags := range loaders {
		assert.Equal(t, [][2]float64{{100, 0.25}, {200, 0.5}, {5e9, 1}}, tags["charts/payoff"])
		assert.Equal(t, [][2]float64{{250, -1}}, tags["charts/episodic_return/team2"])
		assert.Equal(t, [][2]float64{{100, 0.5}, {200, 0.5}, {220, 0}, {5e9, 0.5}}, tags["losses/entropy"])
		assert.Equal(t, [][2]float64{{10, 0}, {300, 1}}, tags["psro/iteration"])
		assert.Equal(t, [][2]float64{{10, 1.5}}, tags["psro/exploitability_lower_bound"])
		assert.NotContains(t, tags, "psro/exploitability_exact")
		for tag := range tags {
			assert.Contains(t, string(docs), "`"+strings.TrimSuffix(tag, "/team2")+"`")
		}
	}
}
