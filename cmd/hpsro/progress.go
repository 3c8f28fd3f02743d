package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"hpsro/hpsro"
)

const (
	barSteps     = 1000
	barWidth     = 12
	barInterval  = 200 * time.Millisecond
	lineInterval = 15 * time.Second
)

// A meter shows how a training goes: as a bar on a terminal, and otherwise as
// plain lines. Each iteration gets a line either way.
type meter struct {
	out   io.Writer
	bar   *progressbar.ProgressBar // nil unless out is a terminal
	label func(hpsro.Progress) string

	first        hpsro.Progress // rates are measured from it
	begun, shown time.Time
}

func newMeter(out io.Writer, label func(hpsro.Progress) string) *meter {
	m := &meter{out: out, label: label}
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		m.bar = progressbar.NewOptions(barSteps+1, // never full, since a full bar cannot be reused
			progressbar.OptionSetWriter(out), progressbar.OptionSetWidth(barWidth), progressbar.OptionShowDescriptionAtLineEnd(),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false))
	}
	return m
}

func (m *meter) Updated(hpsro.Update) error { return nil }

func (m *meter) Iterated(state *hpsro.State) error {
	m.clear()
	last := state.Last()
	line := fmt.Sprintf("iteration %d: %s steps", state.Iterations(), grouped(state.EnvSteps()))
	if !state.Joint {
		line += ", value " + estimateWords(last.Value)
	}
	if last.Exploitability != nil {
		line += ", exploitability " + exploitabilityWords(*last.Exploitability)
	} else if state.Iterations() > 0 {
		line += ", the new response gains " + figure(last.Gain)
	}
	fmt.Fprintln(m.out, line)
	return nil
}

// Paused never fails: a run goes on although its terminal is gone.
func (m *meter) Paused(p hpsro.Progress) error {
	now := time.Now()
	switch {
	case m.begun.IsZero():
		m.first, m.begun, m.shown = p, now, now
	case m.bar != nil && now.Sub(m.shown) >= barInterval:
		m.shown = now
		m.bar.Describe(m.label(p) + ", " + pace(m.first, p, now.Sub(m.begun)))
		_ = m.bar.Set(int(p.Done * barSteps))
	case m.bar == nil && now.Sub(m.shown) >= lineInterval:
		m.shown = now
		fmt.Fprintf(m.out, "%.0f%% done, %s, %s\n", 100*p.Done, m.label(p), pace(m.first, p, now.Sub(m.begun)))
	}
	return nil
}

// pace words the rate between two points of a training, and the time left at that rate.
func pace(from, to hpsro.Progress, took time.Duration) string {
	words := grouped(int(float64(to.EnvSteps-from.EnvSteps)/took.Seconds())) + " steps/s"
	if to.Done <= from.Done {
		return words
	}
	left := min(took.Seconds()*(1-to.Done)/(to.Done-from.Done), 1e9)
	return words + ", " + (time.Duration(left) * time.Second).String() + " left"
}

// clear takes the bar off its line, so that other text can be written.
func (m *meter) clear() {
	if m != nil && m.bar != nil {
		_ = m.bar.Clear()
	}
}
