package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"hpsro/hpsro/campaign"
)

// maxListed is the most jobs in each part of a status. --json has them all.
const maxListed = 40

func newCampaignStatus() *cobra.Command {
	return &cobra.Command{
		Use:               "status DIR",
		Short:             "Show a campaign's progress, failures and time left",
		Example:           "  hpsro campaign status runs/sweep",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeRuns,
		RunE: func(cmd *cobra.Command, args []string) error {
			if !campaign.IsFolder(args[0]) {
				return notCampaign(args[0])
			}
			_, err := showCampaign(cmd.Context(), consoleOf(cmd), args[0])
			return err
		},
	}
}

func showCampaign(ctx context.Context, c console, dir string) (*campaign.Status, error) {
	status, err := campaign.ReadStatus(ctx, dir)
	if err != nil {
		return nil, badInput(err)
	}
	if status.Warning != "" {
		c.note("queued cells are shown as waiting, since " + status.Warning)
	}
	return status, c.result(status, func(w io.Writer) { writeStatus(w, status, dir) })
}

// jobsIn returns the cells and comparisons that are in any of the states.
func jobsIn(s *campaign.Status, states ...campaign.State) []campaign.JobStatus {
	return slices.DeleteFunc(slices.Concat(s.Runs, s.Comparisons), func(j campaign.JobStatus) bool {
		return !slices.Contains(states, j.State)
	})
}

func writeStatus(w io.Writer, s *campaign.Status, dir string) {
	fmt.Fprintf(w, "%s has %s: %s.\n", dir, counted(s.Cells, "cell"), stateCounts(s.Runs))
	if len(s.Comparisons) > 0 {
		fmt.Fprintf(w, "It has %s: %s.\n", counted(len(s.Comparisons), "comparison"), stateCounts(s.Comparisons))
	}
	switch {
	case s.SecondsLeft != nil:
		left := time.Duration(*s.SecondsLeft * float64(time.Second))
		fmt.Fprintf(w, "%s of the training is saved, and about %s is left.\n", percentage(s.Done), left.Round(time.Second))
	case s.Finished < s.Cells:
		fmt.Fprintf(w, "%s of the training is saved.\n", percentage(s.Done))
	}
	if len(jobsIn(s, campaign.Waiting)) > 0 && len(jobsIn(s, campaign.Running, campaign.Queued)) == 0 {
		fmt.Fprintln(w, "Nothing is running: run the campaign again to go on.")
	}
	listed := slices.Concat(s.Runs, s.Comparisons)
	if len(listed) > maxListed {
		listed = jobsIn(s, campaign.Running)
	}
	writeJobs(w, listed[:min(len(listed), maxListed)])
	writeFailures(w, jobsIn(s, campaign.Failed))
	if s.Finished == s.Cells {
		fmt.Fprintf(w, "\nSee the results with `hpsro report %s`.\n", shellWord(dir))
	}
}

// stateCounts writes as in "3 finished, 2 running".
func stateCounts(jobs []campaign.JobStatus) string {
	counts := map[campaign.State]int{}
	for _, j := range jobs {
		counts[j.State]++
	}
	var words []string
	for _, state := range []campaign.State{campaign.Finished, campaign.Running, campaign.Queued, campaign.Waiting, campaign.Failed} {
		if counts[state] > 0 {
			words = append(words, fmt.Sprintf("%s %s", grouped(counts[state]), state))
		}
	}
	return strings.Join(words, ", ")
}

func writeJobs(w io.Writer, jobs []campaign.JobStatus) {
	if len(jobs) > 0 {
		fmt.Fprintln(w, "\nname\tstate\tnext step")
	}
	for _, j := range jobs {
		next := j.Next
		if j.Done > 0 && j.Done < 1 {
			next += ", from " + percentage(j.Done)
		}
		fmt.Fprintf(w, "%s\t%s\t%s\n", j.Name, j.State, next)
	}
}

func writeFailures(w io.Writer, failed []campaign.JobStatus) {
	for _, j := range failed[:min(len(failed), maxListed)] {
		fmt.Fprintf(w, "\n%s failed, and its log is %s\n  %s\n", j.Name, j.Log, strings.ReplaceAll(j.Error, "\n", "\n  "))
	}
	if len(failed) > maxListed {
		fmt.Fprintf(w, "\n--json lists the other %s.\n", counted(len(failed)-maxListed, "failure"))
	}
}

// writePlan lists every job of a dry run.
func writePlan(w io.Writer, s *campaign.Status) {
	fmt.Fprintf(w, "%s has %s and %s, of which %s finished.\n", s.Name, counted(s.Cells, "cell"),
		counted(len(s.Comparisons), "comparison"), grouped(len(jobsIn(s, campaign.Finished))))
	writeJobs(w, slices.Concat(s.Runs, s.Comparisons))
}
