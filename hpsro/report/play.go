package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"hpsro/envs"
	"hpsro/hpsro/report/internal/chart"
	"hpsro/hpsro/report/internal/label"
	"hpsro/hpsro/report/internal/page"
	"hpsro/hpsro/report/internal/stats"
	"hpsro/hpsro/runs"
)

const (
	// mostBars is the most actions in one role's figure, and mostRoles the most figures for a team.
	mostBars  = 24
	mostRoles = 12
)

// A role is the members of a team who have one name and the same actions.
type role struct {
	envs.Agent
	members, total int
	chosen         []int // how often each action was
}

func roles(team envs.Team, chosen [][]int) []*role {
	var all []*role
	for m, a := range team.Agents[:min(len(team.Agents), len(chosen))] {
		a.Role = cmp.Or(a.Role, a.Name)
		i := slices.IndexFunc(all, func(r *role) bool {
			return r.Role == a.Role && r.Actions == a.Actions && slices.Equal(r.ActionNames, a.ActionNames)
		})
		if i < 0 {
			i, all = len(all), append(all, &role{Agent: a, chosen: make([]int, a.Actions)})
		}
		all[i].members++
		for action, n := range chosen[m] {
			all[i].chosen[action] += n
			all[i].total += n
		}
	}
	return slices.DeleteFunc(all, func(r *role) bool { return r.total == 0 }) // a scripted team's choices are not known
}

// mix returns each action's share, by falling share if they are too many to draw.
func (r *role) mix(colour int) []chart.Row {
	var rows []chart.Row
	for action, n := range r.chosen {
		rows = append(rows, chart.Row{Name: actionName(r.Agent, action), Colour: colour, Interval: stats.Interval{Value: float64(n) / float64(r.total)}})
	}
	if len(rows) > mostBars {
		slices.SortStableFunc(rows, func(a, b chart.Row) int { return cmp.Compare(b.Value, a.Value) })
	}
	return rows
}

func (r run) play() []page.Item {
	var items []page.Item
	t := page.NewTable("Team", "Role", "Action", "Share", "Decisions of the role")
	for team := range r.teams() {
		for i, role := range roles(r.State.Spec.Teams[team], r.State.Last().Play[team].Actions) {
			rows := role.mix(team)
			for _, row := range rows {
				t.Add(page.Text(fmt.Sprint(team+1)), page.Text(role.Role), page.Text(row.Name), percent(row.Value), count(role.total))
			}
			if i >= mostRoles {
				continue
			}
			caption := fmt.Sprintf("%s by %s.", label.Counted(role.total, "decision"), label.Counted(role.members, "member"))
			if len(rows) > mostBars {
				rows, caption = rows[:mostBars], caption+" Only the commonest actions are drawn."
			}
			items = append(items, page.Item{Title: r.titled("Actions of "+role.Role, team), SVG: chart.Shares("% of decisions", rows), Caption: caption})
		}
	}
	return append(items, r.statistics(), page.Item{Title: "Action mix", Table: t, Folded: true})
}

func (r run) statistics() page.Item {
	t := page.NewTable(append([]string{"Team"}, r.State.Spec.Stats...)...)
	for team, detail := range r.State.Last().Play {
		row := []page.Cell{page.Text(fmt.Sprint(team + 1))}
		for _, mean := range detail.Stats {
			row = append(row, number(mean))
		}
		if len(detail.Stats) > 0 {
			t.Add(row...)
		}
	}
	return page.Item{Title: "Match statistics", Table: t, Caption: "Means over the last iteration's payoff.episodes fresh episodes."}
}

func withOverrides(name string, e runs.Evaluation) string {
	return strings.Join(append([]string{name}, e.Overrides...), " ")
}

func (r run) evaluationTable() page.Item {
	t := page.NewTable("Against", "As team", "Iteration", "Episodes", "Win", "Draw", "Loss", "Payoff")
	for _, e := range r.evaluations {
		o := e.Outcome
		if o == nil {
			continue
		}
		low, high := o.WinInterval[0], o.WinInterval[1]
		win := page.Number(fmt.Sprintf("%s [%s, %s]", label.Percent(o.Win), label.Percent(low), label.Percent(high)), o.Win).With("low", low).With("high", high)
		t.Add(page.Text(withOverrides(e.Against, e)), count(max(e.Team, 1)), count(e.Iteration), count(o.Episodes),
			win, percent(o.Draw), percent(o.Loss), withError(o.Payoff, o.Stderr))
	}
	return page.Item{Title: "Against opponents", Table: t, Caption: "The win rate's interval is Wilson's, at 95%."}
}

func (r run) exploitationTable() page.Item {
	t := page.NewTable("Oracle", "Kind", "Iteration", "Exploitability", "Episodes", "Responses' win rate")
	for _, e := range r.evaluations {
		if e.Exploitation == nil {
			continue
		}
		for _, response := range e.Exploitation.Responses {
			x, wins := response.Exploitability, page.Missing
			if response.WinRate != nil {
				wins = percent(*response.WinRate)
			}
			kind := strings.ReplaceAll(x.Kind, "_", " ")
			if response.Communicates {
				kind = "not a bound"
			}
			t.Add(page.Text(withOverrides(oracleName(response), e)), page.Text(kind), count(e.Iteration), estimate(x.Estimate), count(x.Episodes), wins)
		}
	}
	caption := "The sum of both teams' response payoffs. In a symmetric game that is the Single Side Reward (SSR)."
	return page.Item{Title: "Against best responses", Table: t, Caption: footnote(caption, t)}
}
