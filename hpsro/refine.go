package hpsro

// doubt is the number of standard errors within which a policy could be as good
// as the meta-strategy.
const doubt = 2

// wantMore doubles the episodes of the cells whose noise could change the
// meta-strategy, and reports whether there were any. Those are the cells between
// the other team's support and a team's contenders: its policies within reach of
// the value, if there are two or more.
func (l *Loop) wantMore(strategy [2][]float64) bool {
	s := l.state
	if !l.readsPayoffs() || l.parts.Arena.Tree() != nil {
		return false
	}
	more := false
	for team := range s.responders() {
		var contenders []int
		value, against := s.worth(team, strategy), strategy[1-team]
		for policy, weight := range strategy[team] {
			if e := s.earns(team, policy, against); weight > 0 || e.Value+doubt*e.Stderr >= value {
				contenders = append(contenders, policy)
			}
		}
		if len(contenders) < 2 {
			continue
		}
		for _, policy := range contenders {
			for other, weight := range against {
				if c := s.cell(team, policy, other); weight > 0 && c != nil && c.Stderr() > 0 {
					c.Wanted = min(2*c.Played, l.opts.Payoff.Episodes*l.opts.Payoff.Growth)
					more = more || c.Wanted > c.Played
				}
			}
		}
	}
	return more
}

// readsPayoffs reports whether the meta-strategy depends on the table.
func (l *Loop) readsPayoffs() bool {
	return l.opts.PSRO.Solver != "uniform" && l.opts.PSRO.Solver != "latest"
}

// cell returns the stored cell in which a team's policy meets the other team's,
// or nil on a joint population's diagonal.
func (s *State) cell(team, policy, other int) *Cell {
	switch {
	case s.Joint && policy == other:
		return nil
	case s.Joint:
		return &s.Table[max(policy, other)][min(policy, other)]
	case team == 0:
		return &s.Table[policy][other]
	default:
		return &s.Table[other][policy]
	}
}
