package report

import (
	"math"
	"slices"

	"hpsro/hpsro/campaign"
	"hpsro/hpsro/evaluate"
	"hpsro/hpsro/report/internal/chart"
	"hpsro/hpsro/report/internal/label"
	"hpsro/hpsro/report/internal/page"
	"hpsro/hpsro/report/internal/stats"
	"hpsro/hpsro/report/internal/study"
)

// A league pools the comparisons that differ only in their seed, by the groups of their runs.
type league struct {
	name     string
	groups   []*study.Group
	ratings  map[*study.Group][]float64
	meetings map[[2]*study.Group][]meeting
}

// A meeting is one run's result against another.
type meeting struct {
	*evaluate.Outcome
	relative, relativeStderr float64 // NaN if it was not measured
}

func crossPlay(s *study.Study, game *study.Game) (figures, tables []page.Item) {
	for _, l := range leagues(s, game) {
		figures = append(figures,
			l.heat("Cross-play", "The row's mean payoff against the column.", game.Spec.Offset, func(m meeting) float64 { return m.Payoff }),
			l.heat("Relative Population Performance", "The row's payoff when both mix their whole populations as well as they can against each other.",
				0, func(m meeting) float64 { return m.relative }),
		)
		elo, eloTable := l.elo()
		figures, tables = append(figures, elo), append(tables, l.winRates(), eloTable, l.details())
	}
	return figures, tables
}

func leagues(s *study.Study, game *study.Game) []*league {
	var all []*league
	for _, c := range s.Comparisons {
		runs := make([]*study.Run, len(c.Cells))
		for i, cell := range c.Cells {
			runs[i] = s.Runs[cell]
		}
		if c.Result == nil || slices.Contains(runs, nil) || runs[0].Game != game {
			continue
		}
		name := leagueName(s, c, runs)
		i := slices.IndexFunc(all, func(l *league) bool { return l.name == name })
		if i < 0 {
			i, all = len(all), append(all, &league{name: name, ratings: map[*study.Group][]float64{}, meetings: map[[2]*study.Group][]meeting{}})
		}
		all[i].add(runs, c.Result)
	}
	return all
}

// leagueName is empty for the usual comparison of all of a game's runs.
func leagueName(s *study.Study, c campaign.Comparison, runs []*study.Run) (name string) {
	if c.Name != "compare" {
		name = " in " + c.Name
	}
	for _, key := range s.Keys {
		if value, shared := c.Values[key]; shared && key != "seed" && !study.OfGame(key) {
			name += ", " + key + "=" + value
		}
	}
	if slices.ContainsFunc(runs, func(r *study.Run) bool { return r.Game != runs[0].Game }) {
		name += ", with other settings of the game"
	}
	return name
}

func (l *league) add(runs []*study.Run, result *evaluate.Comparison) {
	for i, row := range runs {
		if !slices.Contains(l.groups, row.Group) {
			l.groups = append(l.groups, row.Group)
		}
		l.ratings[row.Group] = append(l.ratings[row.Group], result.Elo[i])
		for j, outcome := range result.CrossPlay[i] {
			pair, m := [2]*study.Group{row.Group, runs[j].Group}, meeting{outcome, math.NaN(), math.NaN()}
			if result.Relative != nil {
				m.relative, m.relativeStderr = result.Relative[i][j], result.RelativeStderr[i][j]
			}
			if pair[0] != pair[1] {
				l.meetings[pair] = append(l.meetings[pair], m)
			}
		}
	}
}

// each returns a figure of every meeting between two groups.
func (l *league) each(row, col *study.Group, figure func(meeting) float64) (values []float64) {
	for _, m := range l.meetings[[2]*study.Group{row, col}] {
		values = append(values, figure(m))
	}
	return values
}

// mean is NaN if the groups have not met.
func (l *league) mean(row, col *study.Group, figure func(meeting) float64) float64 {
	return stats.Mean(l.each(row, col, figure))
}

func (l *league) names() (names []string) {
	for _, g := range l.groups {
		names = append(names, groupName(g))
	}
	return names
}

func (l *league) heat(title, caption string, centre float64, figure func(meeting) float64) page.Item {
	heat, measured := chart.Heat{Rows: l.names(), Cols: l.names(), Centre: centre}, false
	for _, row := range l.groups {
		var values []float64
		for _, col := range l.groups {
			mean := l.mean(row, col, figure)
			values, measured = append(values, mean), measured || !math.IsNaN(mean)
		}
		heat.Values = append(heat.Values, values)
	}
	if !measured {
		return page.Item{}
	}
	return page.Item{Title: title + l.name, SVG: heat.SVG(), Caption: caption + " Means over pairs of runs; the details below have errors and episodes."}
}

func (l *league) elo() (figure, table page.Item) {
	var rows []chart.Row
	t := page.NewTable("Algorithm", "Runs", "Elo [95%]")
	for _, g := range l.groups {
		mean := stats.Bootstrap(stats.Mean, [][]float64{l.ratings[g]}, finalDraws)
		rows = append(rows, chart.Row{Name: groupName(g), Colour: g.Index, Interval: mean})
		t.Add(page.Text(groupName(g)), count(len(l.ratings[g])), interval(mean, len(l.ratings[g])))
	}
	const caption = "The mean rating of each algorithm's runs, with a 95% bootstrap interval over them. The runs of a comparison average 1000."
	return page.Item{Title: "Elo" + l.name, SVG: chart.Intervals("Elo rating", rows), Caption: caption},
		page.Item{Title: "Elo ratings" + l.name, Table: t, Folded: true, Caption: footnote(caption, t)}
}

func (l *league) winRates() page.Item {
	if len(l.meetings) == 0 {
		return page.Item{}
	}
	t := page.NewTable(append([]string{"Algorithm"}, l.names()...)...)
	for _, row := range l.groups {
		cells := []page.Cell{page.Text(groupName(row))}
		for _, col := range l.groups {
			cell := page.Missing
			if wins := l.mean(row, col, func(m meeting) float64 { return m.Win }); !math.IsNaN(wins) {
				episodes := l.episodes(row, col)
				cell = page.Number(label.Percent(wins)+" ("+label.Count(episodes)+")", wins).With("episodes", float64(episodes))
			}
			cells = append(cells, cell)
		}
		t.Add(cells...)
	}
	return page.Item{Title: "Cross-play win rates" + l.name, Table: t, Caption: footnote("How often the row beat the column, with the episodes in brackets.", t)}
}

func (l *league) episodes(row, col *study.Group) (n int) {
	for _, m := range l.meetings[[2]*study.Group{row, col}] {
		n += m.Episodes
	}
	return n
}

func (l *league) details() page.Item {
	t := page.NewTable("Algorithm", "Against", "Pairs of runs", "Episodes", "Win", "Draw", "Loss", "Payoff", "Relative Population Performance")
	for _, row := range l.groups {
		for _, col := range l.groups {
			pairs := len(l.meetings[[2]*study.Group{row, col}])
			if pairs == 0 {
				continue
			}
			mean := func(figure func(meeting) float64) float64 { return l.mean(row, col, figure) }
			pooled := func(stderr func(meeting) float64) float64 {
				return math.Sqrt(mean(func(m meeting) float64 { return stderr(m) * stderr(m) }) / float64(pairs))
			}
			relative := page.Missing
			if value := mean(func(m meeting) float64 { return m.relative }); !math.IsNaN(value) {
				relative = withError(value, pooled(func(m meeting) float64 { return m.relativeStderr }))
			}
			t.Add(page.Text(groupName(row)), page.Text(groupName(col)), count(pairs), count(l.episodes(row, col)),
				percent(mean(func(m meeting) float64 { return m.Win })),
				percent(mean(func(m meeting) float64 { return m.Draw })),
				percent(mean(func(m meeting) float64 { return m.Loss })),
				withError(mean(func(m meeting) float64 { return m.Payoff }), pooled(func(m meeting) float64 { return m.Stderr })), relative)
		}
	}
	caption := "Errors are over episodes, for these runs. They leave out how results vary from seed to seed."
	return page.Item{Title: "Cross-play details" + l.name, Table: t, Folded: true, Caption: footnote(caption, t)}
}
