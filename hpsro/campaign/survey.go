package campaign

import (
	"encoding/json"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"
)

// A view is what the folder says about a job.
type view struct {
	job
	state   State
	ready   bool   // all of its runs have ended
	stamp   string // changes if any of them is extended or trained anew
	done    []bool // by evaluation
	failure failure
	run     runState // a cell's own
}

// A failure is why a job was given up. Running the campaign again clears it.
type failure struct {
	Step  string `json:"step"` // train, or an evaluation's name
	Error string `json:"error"`
}

// survey looks at the jobs. It reads each run once, however many jobs share it.
func (f folder) survey(jobs []job) []view {
	runs := map[string]func() runState{}
	for _, j := range jobs {
		for _, name := range j.runs() {
			runs[name] = sync.OnceValue(func() runState { return readRun(f.run(name)) })
		}
	}
	views := make([]view, len(jobs))
	var group errgroup.Group
	group.SetLimit(4 * runtime.GOMAXPROCS(0)) // shared file systems are slow to answer
	for i, j := range jobs {
		group.Go(func() error {
			views[i] = f.look(j, func(name string) runState { return runs[name]() })
			return nil
		})
	}
	_ = group.Wait()
	return views
}

func (f folder) look(j job, run func(name string) runState) view {
	// Asked first, so that a job that ends meanwhile is not seen as waiting.
	busy := locked(f.log(j.Name))
	v := view{job: j, ready: true, state: Waiting}
	for _, name := range j.runs() {
		r := run(name)
		v.ready = v.ready && r.ended
		v.stamp += fmt.Sprintf("%d,%d;", r.iterations, r.steps)
	}
	if j.isCell() {
		v.run = run(j.Name)
	}
	for _, e := range j.Evaluations {
		v.done = append(v.done, v.ready && exists(f.result(v, e)))
	}
	if v.ready && !slices.Contains(v.done, false) {
		v.state = Finished
	} else if busy || v.run.running {
		v.state = Running
	} else if data, err := readFile(f.failure(j.Name)); err == nil && json.Unmarshal(data, &v.failure) == nil {
		v.state = Failed
	}
	return v
}
