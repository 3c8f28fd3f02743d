package campaign

import (
	"context"
	"fmt"
	"maps"
	"slices"
)

// Status says how far a campaign is. Its counts are of cells, and add up to Cells.
type Status struct {
	Name     string `json:"name"`
	Cells    int    `json:"cells"`
	Finished int    `json:"finished"`
	Failed   int    `json:"failed"`
	Running  int    `json:"running"`
	Queued   int    `json:"queued"`
	Waiting  int    `json:"waiting"`
	// Done is the share of the planned training that is saved.
	Done float64 `json:"done"`
	// SecondsLeft estimates when the cells will have finished. It is nil while
	// none runs, or none has got far enough to tell.
	SecondsLeft *float64    `json:"seconds_left"`
	Runs        []JobStatus `json:"runs"` // one for each cell
	Comparisons []JobStatus `json:"comparisons"`
	// Warning says why Slurm could not be asked, if it could not.
	Warning string `json:"warning,omitempty"`
}

// JobStatus says how far a cell or a comparison is.
type JobStatus struct {
	Name   string            `json:"name"`
	Values map[string]string `json:"values"`
	State  State             `json:"state"`
	Run    string            `json:"run,omitempty"` // a cell's run folder
	Done   float64           `json:"done"`          // the share of a cell's training
	// Next is train or the name of an evaluation, and empty when all is done.
	Next    string            `json:"next,omitempty"`
	Results map[string]string `json:"results"` // the path of each finished evaluation
	Error   string            `json:"error,omitempty"`
	Log     string            `json:"log"`
}

// ReadStatus looks at a campaign folder, and at Slurm's queue if anything was submitted.
func ReadStatus(ctx context.Context, dir string) (*Status, error) {
	f := folder(dir)
	m, err := f.readManifest()
	if err != nil {
		return nil, err
	}
	q, err := f.readQueue(ctx)
	s := f.status(m, q)
	if err != nil {
		s.Warning = err.Error()
	}
	return s, nil
}

// Status says how much of the plan its folder already holds.
func (p *Plan) Status() *Status { return p.folder.status(&p.manifest, nil) }

func (f folder) status(m *manifest, q queue) *Status {
	s := &Status{Name: m.Name, Cells: len(m.Cells), Runs: []JobStatus{}, Comparisons: []JobStatus{}}
	counts := map[State]*int{Finished: &s.Finished, Failed: &s.Failed, Running: &s.Running, Queued: &s.Queued, Waiting: &s.Waiting}
	views := f.survey(m.jobs())
	for _, v := range views {
		j := f.jobStatus(v)
		if _, ok := q[v.Name]; ok && j.State == Waiting {
			j.State = Queued
		}
		if !v.isCell() {
			s.Comparisons = append(s.Comparisons, j)
			continue
		}
		s.Runs, s.Done = append(s.Runs, j), s.Done+j.Done
		*counts[j.State]++
	}
	s.Done /= float64(max(s.Cells, 1))
	s.SecondsLeft = secondsLeft(views[:s.Cells])
	return s
}

func (f folder) jobStatus(v view) JobStatus {
	j := JobStatus{Name: v.Name, Values: v.Values, State: v.state, Error: v.failure(), Log: f.log(v.Name), Results: map[string]string{}}
	for i, e := range slices.Backward(v.Evaluations) {
		if v.done[i] {
			j.Results[e.Name] = f.result(v, e)
		} else {
			j.Next = e.Name
		}
	}
	if v.isCell() {
		j.Run, j.Done = f.run(v.Name), v.run.Done
	}
	if v.isCell() && !v.ready {
		j.Next = "train"
	} else if v.ready && (v.isCell() || v.state == Finished) {
		j.Done = 1
	}
	return j
}

// secondsLeft takes each step that is left to cost what it has in cells that
// differ only by seed, or else in all cells, and as many cells to run as do now.
func secondsLeft(cells []view) *float64 {
	costs := measureCosts(cells)
	var total, longest float64
	running := 0
	for _, v := range cells {
		if v.state == Finished || v.state == Failed {
			continue
		}
		left := 0.0
		if !v.ready {
			left = (1 - v.run.Done) * costs.mean(v, "")
		}
		for i, e := range v.Evaluations {
			if !v.done[i] {
				left += costs.mean(v, e.Name)
			}
		}
		total, longest = total+left, max(longest, left)
		if v.state == Running {
			running++
		}
	}
	if running == 0 || total == 0 {
		return nil
	}
	return new(max(total/float64(running), longest))
}

// costs holds the seconds that steps took, by the kind of cell and the name of
// the evaluation. An empty kind is any cell, and an empty name is training.
type costs map[[2]string]struct{ seconds, steps float64 }

func measureCosts(cells []view) costs {
	c := costs{}
	for _, v := range cells {
		if v.run.Done > 0 {
			c.add(v, "", v.run.Seconds, v.run.Done)
		}
		for name, seconds := range v.record.Seconds {
			c.add(v, name, seconds, 1)
		}
	}
	return c
}

func (c costs) add(v view, name string, seconds, steps float64) {
	for _, key := range [][2]string{{v.kind(), name}, {"", name}} {
		sum := c[key]
		sum.seconds, sum.steps = sum.seconds+seconds, sum.steps+steps
		c[key] = sum
	}
}

func (c costs) mean(v view, name string) float64 {
	for _, key := range [][2]string{{v.kind(), name}, {"", name}} {
		if sum, ok := c[key]; ok {
			return sum.seconds / sum.steps
		}
	}
	return 0
}

// kind is the same for cells that differ only by seed.
func (j job) kind() string {
	values := maps.Clone(j.Values)
	delete(values, "seed")
	return fmt.Sprint(values)
}
