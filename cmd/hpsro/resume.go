package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"hpsro/cmd/hpsro/internal/settings"
	"hpsro/hpsro"
	"hpsro/hpsro/runs"
)

// stoppingKeys decide when a run ends, and nothing that it does until then.
var stoppingKeys = []string{"psro.iterations", "psro.patience", "psro.tolerance"}

func init() { register(newResume) }

func newResume() *cobra.Command {
	return &cobra.Command{
		Use:   "resume RUN [key=value ...]",
		Short: "Go on with an interrupted run, or extend a finished one",
		Long: `Go on from a run's newest whole checkpoint, to the same policies as an unbroken run.

psro.iterations, psro.patience and psro.tolerance move the end of the run. Keys that
never change results may be given too: workers, checkpoint.*, env.python and the
sidecar's limits. A run that has ended is left as it is.`,
		Example: `  hpsro resume runs/battle
  hpsro resume runs/battle psro.iterations=20 workers=8`,
		Args:              needsRun,
		ValidArgsFunction: completeRun(stoppingKeys...),
		RunE: func(cmd *cobra.Command, args []string) error {
			c := consoleOf(cmd)
			return conclude(c, args[0], resume(cmd.Context(), c, args[0], args[1:]))
		},
	}
}

func needsRun(_ *cobra.Command, args []string) error {
	if len(args) == 0 {
		return errors.New("name a run folder")
	}
	return nil
}

// resume carries the run in dir to its end, with key=value arguments applied.
func resume(ctx context.Context, c console, dir string, overrides []string) error {
	run, err := runs.Open(dir)
	if err != nil {
		return badInput(err)
	}
	s, err := runSettings(run, overrides, stoppingKeys...)
	if err != nil {
		return err
	}
	w, err := runs.Resume(run)
	if errors.Is(err, runs.ErrLocked) {
		return badInput(err)
	} else if err != nil {
		return err
	}
	defer w.Close()
	c.note(w.Warnings...)
	if ended, err := settle(c, w, s, len(overrides) > 0); ended || err != nil {
		return err
	}
	fmt.Fprintf(c.err, "resuming %s after %s and %s\n", dir, counted(w.State().Iterations(), "iteration"), counted(w.State().EnvSteps(), "step"))
	job, err := prepareAgain(ctx, c, w, s)
	switch {
	case err == nil:
		return job.run(ctx)
	case ctx.Err() != nil:
		return ctx.Err()
	default:
		w.Fail(err)
		return err
	}
}

// settle stores changed settings, and reports whether the run has ended under them.
func settle(c console, w *runs.Writer, s *settings.Settings, changed bool) (bool, error) {
	if done := w.State().Iterations(); s.PSRO.Iterations < done {
		return false, badInput(fmt.Errorf("psro.iterations must be at least the %d that the run has done, not %d: it is the total", done, s.PSRO.Iterations))
	}
	ended, err := w.Settle(s.PSRO)
	if err != nil {
		return false, err
	}
	if ended {
		status := w.State().Status(s.PSRO)
		c.note(fmt.Sprintf("%s has %s, so there is nothing to do%s", w.Dir, status, map[hpsro.Status]string{
			hpsro.Finished: ": raise psro.iterations to extend it",
			hpsro.Stalled:  ": give psro.patience=0 to try on",
		}[status]))
	}
	if !changed {
		return ended, nil
	}
	plan, err := s.Plan()
	if err != nil {
		return false, err
	}
	return ended, w.SetConfig(plan.Config)
}

func prepareAgain(ctx context.Context, c console, w *runs.Writer, s *settings.Settings) (_ *trainingJob, err error) {
	if was := w.Manifest.Versions.HPSRO; was != version() {
		c.note(fmt.Sprintf("the run began under hpsro %s and goes on under %s, so it may differ from an unbroken one", was, version()))
	}
	var imports map[string]*loadedRun
	if len(w.State().Population(0)) == 0 { // otherwise their policies are in the folder already
		if imports, err = loadImports(c, s); err != nil {
			return nil, err
		}
	}
	return prepare(ctx, c, w, s, imports)
}
