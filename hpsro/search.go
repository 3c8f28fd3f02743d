package hpsro

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"slices"

	"hpsro/agents"
)

// search is a learned best response in the making.
type search struct {
	Start      int             `json:"start"` // the training in progress
	Learner    json.RawMessage `json:"learner,omitempty"`
	Peak       *candidate      `json:"peak,omitempty"` // that training's best policy so far
	Latest     float64         `json:"latest"`         // and its latest payoff
	Unreported agents.Metrics  `json:"unreported"`
	Candidates []*candidate    `json:"candidates"`
	Critic     *agents.Critic  `json:"critic,omitempty"` // of the first training
	Spent      int             `json:"spent"`
	Round      int             `json:"round"` // of trials; 0 before they begin
}

func (s *search) validate() error {
	empty := func(c *candidate) bool { return c == nil || c.Policy.Policy == nil }
	if s.Start < 0 || (s.Start > 0 && len(s.Candidates) == 0) || slices.ContainsFunc(s.Candidates, empty) || (s.Peak != nil && empty(s.Peak)) {
		return errors.New("the best response in training lacks a candidate policy")
	}
	return nil
}

// A candidate is a policy that may become the best response.
type candidate struct {
	Policy  storedPolicy `json:"policy"`
	Origin  string       `json:"origin"`
	Trained float64      `json:"trained"` // its payoff in training
	Trial   agents.Score `json:"trial"`
}

// storedPolicy is a policy that goes into JSON as base64 of its file.
type storedPolicy struct{ *agents.Policy }

func (p storedPolicy) MarshalText() ([]byte, error) {
	data, err := p.MarshalBinary()
	return base64.StdEncoding.AppendEncode(nil, data), err
}

func (p *storedPolicy) UnmarshalText(text []byte) error {
	data, err := base64.StdEncoding.AppendDecode(nil, text)
	if err == nil {
		p.Policy, err = agents.ParsePolicy(data)
	}
	return err
}
