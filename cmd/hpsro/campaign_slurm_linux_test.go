package main

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"hpsro/hpsro"
	"hpsro/hpsro/campaign"
)

const insideNamespaces = "HPSRO_TEST_IN_NAMESPACES"

// isolated reports whether the test is in namespaces of its own. If not, it runs the
// test again in some. Their only network is loopback, and nothing in them outlives it.
func isolated(t *testing.T) bool {
	t.Helper()
	if os.Getenv(insideNamespaces) != "" {
		return true
	}
	self, err := os.Executable()
	require.NoError(t, err)
	// Without a second address, Slurm's name lookups fail. The shell stays to reap orphans.
	const init = `set -e; hostname localhost; ip link set lo up; ip addr add 127.0.0.2/8 dev lo; "$@"; exit`
	cmd := exec.CommandContext(t.Context(), "unshare", "--net", "--uts", "--pid", "--mount-proc", "--kill-child",
		"sh", "-c", init, "sh", self, "-test.run=^"+t.Name()+"$", "-test.v", "-test.timeout=5m")
	cmd.Env = append(os.Environ(), insideNamespaces+"=1", "PATH="+os.Getenv("PATH")+":/usr/sbin:/sbin")
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, "this test needs root, and the packages slurmctld, slurmd, slurm-client, munge and iproute2\n%s", out)
	require.Contains(t, string(out), "--- PASS: "+t.Name())
	return false
}

// slurmConfig is a cluster of one node that claims more cores than it may have.
const slurmConfig = `ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$D/munge.sock,cred_expire=10
StateSaveLocation=$D/state
SlurmdSpoolDir=$D/spool
SlurmctldPidFile=$D/slurmctld.pid
SlurmdPidFile=$D/slurmd.pid
SlurmctldLogFile=$D/slurmctld.log
SlurmdLogFile=$D/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=1,batch_sched_delay=0
ReturnToService=2
MaxArraySize=3
NodeName=localhost NodeAddr=127.0.0.1 CPUs=8 State=UNKNOWN
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
`

func startSlurm(t *testing.T) {
	t.Helper()
	dir, err := os.MkdirTemp("", "slurm") // short, for the sockets in it
	require.NoError(t, err)
	t.Cleanup(func() {
		for _, name := range []string{"slurmctld.log", "slurmd.log"} {
			if log, _ := os.ReadFile(filepath.Join(dir, name)); t.Failed() {
				t.Logf("%s:\n%s", name, log)
			}
		}
		assert.NoError(t, os.RemoveAll(dir))
	})
	require.NoError(t, os.Chmod(dir, 0o755))
	require.NoError(t, os.Mkdir(dir+"/spool", 0o755))
	putFile(t, dir+"/slurm.conf", strings.ReplaceAll(slurmConfig, "$D", dir))
	t.Setenv("SLURM_CONF", dir+"/slurm.conf")
	daemon := func(name string, args ...string) {
		cmd := exec.CommandContext(t.Context(), name, args...)
		require.NoError(t, cmd.Start())
		t.Cleanup(func() { _ = cmd.Wait() }) // the end of the context has killed it
	}
	require.NoError(t, exec.Command("mungekey", "--create", "--keyfile="+dir+"/munge.key").Run())
	daemon("munged", "--foreground", "--key-file="+dir+"/munge.key", "--socket="+dir+"/munge.sock",
		"--pid-file="+dir+"/munged.pid", "--seed-file="+dir+"/munge.seed")
	waitUntil(t, "munge answers", func() bool { return exec.Command("munge", "--no-input", "--socket="+dir+"/munge.sock").Run() == nil })
	daemon("slurmctld", "-D")
	daemon("slurmd", "-D")
	waitUntil(t, "the node is idle", func() bool {
		out, _ := exec.Command("sinfo", "--noheader", "--format=%T").Output()
		return string(out) == "idle\n"
	})
}

// processesWith returns the ids of the processes that have the text in the named file under /proc.
func processesWith(file, text string) []int {
	paths, _ := filepath.Glob("/proc/[0-9]*/" + file)
	var ids []int
	for _, path := range paths {
		if data, _ := os.ReadFile(path); strings.Contains(string(data), text) {
			id, _ := strconv.Atoi(filepath.Base(filepath.Dir(path)))
			ids = append(ids, id)
		}
	}
	return ids
}

// isPending reports whether a signal has been sent to a stopped process.
func isPending(t *testing.T, id int, signal syscall.Signal) bool {
	t.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", id))
	require.NoError(t, err)
	_, rest, _ := strings.Cut(string(status), "ShdPnd:")
	mask, err := strconv.ParseUint(strings.Fields(rest)[0], 16, 64)
	require.NoError(t, err)
	return mask&(1<<(signal-1)) != 0
}

func TestCampaignOnRealSlurm(t *testing.T) {
	if testing.Short() {
		t.Skip("it starts Slurm")
	}
	if !isolated(t) {
		return
	}
	startSlurm(t)
	dir := t.TempDir()
	out := filepath.Join(dir, `it's 100%j "$(odd)"`)
	// The long cell is the last element of the first array, whose job id is the array's own.
	putFile(t, dir+"/c.yaml", quickBase("env=kuhn", "checkpoint.seconds=0.05")+`
grid: {seed: [0, 1]}
also: [{seed: 2, oracle.steps: 250000}, {seed: [3, 4]}]
evaluate: {eval: {}, compare: {}}
slurm: {time: 1, warning_seconds: 20, cpus: 1, partition: main}`)
	submit := []string{"campaign", "run", "c.yaml", "--out", out, "--executor", "slurm"}
	long := jsonOf[campaign.Status](t, dir, append(submit, "--dry-run")...).Runs[2].Run
	_, stderr := exits(t, 0, dir, submit...)
	assert.Equal(t, 3, strings.Count(stderr, "as job array"), stderr)

	// Frozen, the trainer lasts until its time limit at no cost, however fast the machine.
	waitUntil(t, "the long cell trains", func() bool { return cellProgress(long).EnvSteps > 0 })
	trainers := processesWith("cmdline", long)
	require.Len(t, trainers, 1)
	require.NoError(t, syscall.Kill(trainers[0], syscall.SIGSTOP))

	_, stderr = exits(t, 0, dir, submit...)
	assert.Contains(t, stderr, "nothing is left to submit")
	_, stderr = exits(t, exitUsage, dir, "campaign", "run", "c.yaml", "--out", out)
	assert.Contains(t, stderr, "Slurm jobs")
	assert.Equal(t, campaign.Queued, campaignStatus(t, out).Comparisons[0].State)

	waitUntil(t, "Slurm warns of the time limit", func() bool { return isPending(t, trainers[0], syscall.SIGTERM) })
	require.NoError(t, syscall.Kill(trainers[0], syscall.SIGCONT))

	// These fill the time that Slurm makes a requeued job wait.
	cancelOnSlurm(t, dir)
	exits(t, 0, dir, "campaign", "run", "c.yaml", "--out", "unbroken")

	waitUntil(t, "the queue is empty", func() bool {
		queue, err := exec.Command("squeue", "--noheader").Output()
		return err == nil && len(queue) == 0
	})
	commands := commandsRun(t, out)
	assert.Equal(t, []int{5, 1}, []int{commands["train"], commands["compare"]})
	assert.Positive(t, commands["resume"])
	for name, log := range filesUnder(t, out+"/slurm") {
		requeued := strings.Count(log, " logs to ") > 1
		assert.Equal(t, strings.HasSuffix(name, "-2.log"), requeued, "only the long cell is requeued: %s\n%s", name, log)
	}
	assertSameCampaign(t, dir+"/unbroken", out)
}

func cancelOnSlurm(t *testing.T, dir string) {
	t.Helper()
	putFile(t, dir+"/endless.yaml", quickBase(endlessKeys...)+"grid: {seed: [0, 1, 2, 3]}\nslurm: {max_running: 1}")
	first := jsonOf[campaign.Status](t, dir, "campaign", "run", "endless.yaml", "--out", dir+"/endless", "--executor", "slurm").Runs[0].Run
	waitUntil(t, "the endless cell trains", func() bool { return cellProgress(first).EnvSteps > 0 })
	status := campaignStatus(t, dir+"/endless")
	assert.Equal(t, []int{1, 3}, []int{status.Running, status.Queued})

	exits(t, 0, dir, "campaign", "cancel", "endless")
	assert.Equal(t, 4, campaignStatus(t, dir+"/endless").Waiting)
	assert.Equal(t, hpsro.Interrupted, cellProgress(first).Status)
}

// assertSameCampaign requires that everything has finished, with the same policies, metrics and results.
func assertSameCampaign(t *testing.T, wantDir, gotDir string) {
	t.Helper()
	want, err := campaign.Open(wantDir)
	require.NoError(t, err)
	got, err := campaign.Open(gotDir)
	require.NoError(t, err)
	require.Len(t, got.Cells, len(want.Cells))
	for i, cell := range got.Cells {
		require.Equal(t, campaign.Finished, cell.State, "%s: %s", cell.Name, cmp.Or(cell.Error, "no error"))
		assert.True(t, assert.ObjectsAreEqual(resultFiles(t, want.Cells[i].Run), resultFiles(t, cell.Run)),
			"the policies or metrics of %s differ", cell.Name)
		assert.Equal(t, want.Cells[i].Results, cell.Results, cell.Name)
	}
	assert.Equal(t, want.Comparisons, got.Comparisons)
}
