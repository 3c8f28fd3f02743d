package main

import (
	"fmt"
	"io"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"hpsro/hpsro/runs"
)

const release = "0.1.0"

// version returns the release, with the commit if the build knows it.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				return fmt.Sprintf("%s+%.12s", release, setting.Value)
			}
		}
	}
	return release
}

func init() { register(newVersion) }

func newVersion() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the version",
		Example: "  hpsro version --json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			platform := runtime.GOOS + "/" + runtime.GOARCH
			versions := map[string]any{"version": version(), "go": runtime.Version(), "platform": platform, "libzmq": zmqVersion(), "run_format": runs.Format}
			return consoleOf(cmd).result(versions, func(w io.Writer) {
				fmt.Fprintf(w, "hpsro %s (%s, %s, libzmq %s, run format %d)\n", version(), runtime.Version(), platform, zmqVersion(), runs.Format)
			})
		},
	}
}
