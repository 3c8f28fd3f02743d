package campaign

import (
	"encoding/json"
	"path/filepath"
	"slices"

	"hpsro/hpsro"
)

// runState is what a campaign needs to know of a run folder.
type runState struct {
	ended, running    bool
	iterations, steps int
}

func readRun(dir string) runState {
	var s hpsro.Summary
	data, err := readFile(filepath.Join(dir, "summary.json"))
	if err != nil || json.Unmarshal(data, &s) != nil {
		return runState{}
	}
	ended := slices.Contains([]hpsro.Status{hpsro.Finished, hpsro.Converged, hpsro.Stalled}, s.Status)
	return runState{ended: ended, iterations: s.Iterations, steps: s.EnvSteps}
}
