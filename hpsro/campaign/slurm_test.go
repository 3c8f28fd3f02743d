package campaign

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheScriptPassesAnyPathOnAsOneWord(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "it's $(exit 1) `x` \"100%j\"\n;")
	require.NoError(t, os.Mkdir(dir, 0o777))
	program := filepath.Join(dir, "hpsro")
	require.NoError(t, os.Rename(script(t, `printf '<%s>' "$GREETING" "$@"`), program))
	s := submitter{Executor: Executor{Program: program}, folder: folder(dir), resources: resources{setup: []string{"export GREETING=hello"}}}

	out, err := exec.Command("bash", "-c", string(s.script("batch"))).Output()
	require.NoError(t, err)
	assert.Equal(t, "<hello><campaign><work><"+dir+"><batch>", string(out))
}

func TestResourcesBecomeArgumentsOfSbatch(t *testing.T) {
	plan := mustPlan(t, t.TempDir(), `
grid: {seed: [0]}
slurm: {time: 12:00:00, cpus: 4, memory: 8G, partition: a b, max_running: 5, warning_seconds: 90, options: [--gres=gpu:1]}`)
	assert.Equal(t, []string{
		"--parsable", "--job-name=x", "--array=0-6%5", "--output=/100%%/slurm/x-%a.log", "--open-mode=append",
		"--nodes=1", "--ntasks=1", "--cpus-per-task=4", "--requeue", "--signal=B:USR1@90", "--dependency=afterany:1:2",
		"--time=12:00:00", "--mem=8G", "--partition=a b", "--gres=gpu:1",
	}, submitter{resources: plan.slurm, folder: "/100%"}.arguments("x", 7, []string{"1", "2"}))
}

func TestTimeLimitReadsEveryFormOfSbatch(t *testing.T) {
	for text, want := range map[string]int{
		"90": 5400, "2:30": 150, "1:02:03": 3723, "2-3": 183600, "1-00:10": 87000, "1-00:00:05": 86405, "": 0, "2h": 0, "-5": 0,
	} {
		assert.Equal(t, want, timeLimit(text), text)
	}
}

func TestArraysKeepToTheSmallerOfTheClustersLimits(t *testing.T) {
	for config, want := range map[string]int{
		"MaxArraySize            = 1001\n":                                            1001,
		"MaxArraySize = 1001\nSchedulerParameters = bf_continue,max_array_tasks=50\n": 50,
	} {
		size, err := maxArraySize(config)
		require.NoError(t, err)
		assert.Equal(t, want, size)
	}
	_, err := maxArraySize("MaxArraySize = 0")
	assert.ErrorContains(t, err, "allows no job arrays")
}

func TestAJobThatSavesNothingBeforeItsTimeLimitIsNotRequeued(t *testing.T) {
	plan := mustPlan(t, t.TempDir(), "grid: {seed: [0]}")
	cells, _, err := plan.begin(nil)
	require.NoError(t, err)
	require.NoError(t, writeJSON(plan.folder.batch("b"), batch{cells[0].Name}))
	t.Setenv("SLURM_ARRAY_TASK_ID", "0")
	t.Setenv("PATH", t.TempDir())
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(ErrTimeLimit)

	require.ErrorContains(t, Executor{}.Work(ctx, string(plan.folder), "b"), "raise slurm.time")
	assert.Equal(t, Failed, plan.Status().Runs[0].State)
}
