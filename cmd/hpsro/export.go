package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"hpsro/hpsro/campaign"
	"hpsro/hpsro/report/export"
)

func init() { register(newExport) }

func newExport() *cobra.Command {
	var (
		out   string
		force bool
	)
	cmd := &cobra.Command{
		Use:   "export RUN_OR_CAMPAIGN --out DIR",
		Short: "Write a run's equilibrium as safetensors, or a campaign's results for marl-eval",
		Long: `For a run, write the policies that its meta-strategy plays as safetensors files, with
their weights in manifest.json. Python's hpsro_envs.policy plays them with NumPy alone.
For a campaign, write a file in marl-eval's JSON for each metric.`,
		Example: `  hpsro export runs/battle --out exported
  hpsro export campaigns/magent --out marl-eval`,
		Args:              needsFolder,
		ValidArgsFunction: completeRun(),
		RunE: func(cmd *cobra.Command, args []string) error {
			c := consoleOf(cmd)
			paths, err := exportFolder(c, args[0], out, force)
			if err != nil {
				return err
			}
			return c.result(map[string]any{"out": out, "files": paths}, func(w io.Writer) {
				fmt.Fprintf(w, "Wrote %s to %s\n", counted(len(paths), "file"), out)
			})
		},
	}
	cmd.Flags().StringVarP(&out, "out", "o", "", "the folder to write to")
	cmd.Flags().BoolVar(&force, "force", false, "replace files in that folder that differ")
	completeFlag(cmd, "out", cobra.ShellCompDirectiveFilterDirs)
	return cmd
}

func exportFolder(c console, dir, out string, force bool) ([]string, error) {
	if out == "" {
		return nil, badInput(errors.New("name the folder to write to with --out DIR"))
	}
	files, err := exportedFiles(c, dir)
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		path := filepath.Join(out, name)
		if old, err := os.ReadFile(path); err == nil && !force && !bytes.Equal(old, files[name]) {
			return nil, badInput(fmt.Errorf("%s exists and would change: choose another folder, or give --force", path))
		}
	}
	return writeOutputs(out, files)
}

func exportedFiles(c console, dir string) (map[string][]byte, error) {
	if !campaign.IsFolder(dir) {
		run, err := loadTrained(c, dir)
		if err != nil {
			return nil, err
		}
		return export.Equilibrium(run.Run, run.Snapshot)
	}
	files, notes, err := export.MARLEval(dir)
	c.note(notes...)
	if err == nil && len(files) == 0 {
		err = badInput(fmt.Errorf("%s has no final figures to export yet: `hpsro campaign status %s` says what is left", dir, shellWord(dir)))
	}
	return files, err
}
