package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"hpsro/hpsro/campaign"
	"hpsro/hpsro/report"
	"hpsro/hpsro/runs"
)

func init() { register(newReport) }

func newReport() *cobra.Command {
	var out, files string
	cmd := &cobra.Command{
		Use:   "report RUN_OR_CAMPAIGN",
		Short: "Write one HTML page about a run or a campaign",
		Long: `Write one HTML page about a run or a campaign, also while it trains. The page works
offline, and offers each figure as SVG and each table as CSV and LaTeX.
It plays nothing: eval, exploit and a campaign's evaluate section add to what it shows.`,
		Example: `  hpsro report runs/battle
  hpsro report campaigns/magent --out magent.html --files paper/figures`,
		Args:              needsFolder,
		ValidArgsFunction: completeRun(),
		RunE: func(cmd *cobra.Command, args []string) error {
			result, err := writeReport(args[0], cmp.Or(out, filepath.Join(args[0], "report.html")), files)
			if err != nil {
				return err
			}
			return consoleOf(cmd).result(result, func(w io.Writer) {
				if files != "" {
					fmt.Fprintf(w, "Wrote %s to %s\n", counted(len(result.Files), "file"), files)
				}
				fmt.Fprintln(w, "Wrote", result.Report)
			})
		},
	}
	cmd.Flags().StringVarP(&out, "out", "o", "", "the .html file to write (default report.html in the folder)")
	cmd.Flags().StringVar(&files, "files", "", "a folder that also gets every figure and table as files")
	completeFlag(cmd, "out", cobra.ShellCompDirectiveFilterFileExt, "html")
	completeFlag(cmd, "files", cobra.ShellCompDirectiveFilterDirs)
	return cmd
}

// needsFolder checks for one argument that is a run or a campaign.
func needsFolder(_ *cobra.Command, args []string) error {
	if len(args) != 1 {
		return errors.New("give one folder, of a run or of a campaign")
	}
	if campaign.IsFolder(args[0]) {
		return nil
	}
	_, err := runs.Open(args[0])
	return err
}

type reportResult struct {
	Report string   `json:"report"`
	Files  []string `json:"files"`
}

func writeReport(dir, out, filesDir string) (*reportResult, error) {
	if !isHTML(out) {
		return nil, badInput(fmt.Errorf("--out is %s, and must name a file that ends in .html", out))
	}
	r, err := report.Read(dir)
	if err != nil {
		return nil, err
	}
	html, err := r.HTML()
	if err != nil {
		return nil, err
	}
	if err := writeOutput(out, html); err != nil {
		return nil, fmt.Errorf("%w: choose another file with --out", err)
	}
	result := &reportResult{Report: out, Files: []string{}}
	if filesDir != "" {
		result.Files, err = writeOutputs(filesDir, r.Files())
	}
	return result, err
}

func isHTML(path string) bool {
	return slices.Contains([]string{".html", ".htm"}, strings.ToLower(filepath.Ext(path)))
}

// writeOutputs writes files into a folder, and returns their paths.
func writeOutputs(dir string, files map[string][]byte) ([]string, error) {
	paths := []string{}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		path := filepath.Join(dir, name)
		if err := writeOutput(path, files[name]); err != nil {
			return nil, err
		}
		paths = append(paths, path)
	}
	return paths, nil
}

// writeOutput replaces a file at once, so that a full disk leaves the old one whole.
func writeOutput(path string, data []byte) error {
	partial := fmt.Sprintf("%s.%d.tmp", path, os.Getpid())
	err := os.MkdirAll(filepath.Dir(path), 0o777)
	if err == nil {
		err = os.WriteFile(partial, data, 0o666)
	}
	if err == nil {
		err = os.Rename(partial, path)
	}
	if err != nil {
		_ = os.Remove(partial) // it may never have been made
		return fmt.Errorf("%s cannot be written (%w)", path, cmp.Or(errors.Unwrap(err), err))
	}
	return nil
}
