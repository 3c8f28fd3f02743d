package main

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestExportReplacesFilesOnlyWhenForced(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	exits(t, 0, dir, "train", "env=team_rps", "oracle.kind=exact", "--out", "run")
	_, stderr := exits(t, exitUsage, dir, "export", "run")
	assert.Contains(t, stderr, "--out")

	result := jsonOf[struct{ Files []string }](t, dir, "export", "run", "--out", "out")
	assert.Equal(t, []string{"out/manifest.json", "out/team1-0000.safetensors", "out/team1-0001.safetensors", "out/team1-0002.safetensors"}, result.Files)
	assert.Equal(t, textOf(t, dir, "run/policies/team1-0002.safetensors"), textOf(t, dir, "out/team1-0002.safetensors"))
	exits(t, 0, dir, "export", "run", "--out", "out")

	putFile(t, filepath.Join(dir, "out/manifest.json"), "someone's own")
	_, stderr = exits(t, exitUsage, dir, "export", "run", "--out", "out")
	assert.Contains(t, stderr, "--force")
	assert.Equal(t, "someone's own", textOf(t, dir, "out/manifest.json"))
	exits(t, 0, dir, "export", "run", "--out", "out", "--force")
	assert.Contains(t, textOf(t, dir, "out/manifest.json"), `"status": "converged"`)
}
