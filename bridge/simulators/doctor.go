package simulators

import (
	"context"
	"errors"

	"hpsro/bridge/venv"
)

// Finding is one thing that Doctor looked at.
type Finding struct {
	Subject string `json:"subject"`
	OK      bool   `json:"ok"`
	Detail  string `json:"detail"`
	// Fix says what to do about a finding that is not OK.
	Fix string `json:"fix,omitempty"`
}

// Doctor says what the simulator has and lacks on this machine. It installs nothing.
func (s *Simulator) Doctor(ctx context.Context, o Options) []Finding {
	python := o.common().Python
	if python == "" {
		python, _ = s.recipeFor(o).Built()
	}
	var findings []Finding
	if len(s.recipe.System) > 0 && o.common().Python == "" {
		findings = append(findings, finding("system packages", "all installed", s.recipe.CheckSystem()))
	}
	if python == "" {
		base, err := s.recipe.Base(ctx)
		findings = append(findings,
			finding("Python", base.Version+" at "+base.Path, err),
			Finding{Subject: "environment", Detail: "not built yet", Fix: "run: hpsro setup " + s.Kind})
	} else {
		findings = append(findings, finding("environment", python, s.recipe.Check(ctx, python)))
	}
	if s.examine != nil {
		findings = append(findings, s.examine(ctx, python, o)...)
	}
	return findings
}

// finding describes the outcome of a check: its detail if it passed, or else its error.
func finding(subject, detail string, err error) Finding {
	if err == nil {
		return Finding{Subject: subject, OK: true, Detail: detail}
	}
	if problem, ok := errors.AsType[*venv.Problem](err); ok {
		return Finding{Subject: subject, Detail: problem.What, Fix: problem.Fix}
	}
	return Finding{Subject: subject, Detail: err.Error()}
}
