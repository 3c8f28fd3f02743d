package agents

import (
	"runtime"
	"sync/atomic"
)

// A crew shares jobs out among the workers, each with a workspace of its own.
type crew struct {
	own     workspace
	helpers []chan *round
}

// A round is the jobs of one call of run.
type round struct {
	work          func(w *workspace, job int)
	jobs, workers int
	taken         [maxShards]atomic.Bool
	done          atomic.Int64
	finished      chan struct{}
}

func newCrew(workers int) *crew {
	c := &crew{}
	for i := range min(workers, runtime.GOMAXPROCS(0), maxShards) - 1 {
		rounds := make(chan *round, 1)
		c.helpers = append(c.helpers, rounds)
		go func() {
			var w workspace
			for r := range rounds {
				r.drain(&w, i+1)
			}
		}()
	}
	return c
}

// run calls work for each of 1 to maxShards jobs, and waits for them. The caller
// works too, and never waits for a helper to turn up.
func (c *crew) run(jobs int, work func(w *workspace, job int)) {
	r := &round{work: work, jobs: jobs, workers: min(jobs, len(c.helpers)+1), finished: make(chan struct{})}
	for _, rounds := range c.helpers[:r.workers-1] {
		select {
		case rounds <- r:
		default:
		}
	}
	r.drain(&c.own, 0)
	<-r.finished
}

// drain begins with the worker's own share of the jobs, whose data it has in its
// cache from the last round, and then takes what is left of the others'.
func (r *round) drain(w *workspace, worker int) {
	for i := range r.jobs {
		job := (worker*r.jobs/r.workers + i) % r.jobs
		if r.taken[job].Swap(true) {
			continue
		}
		r.work(w, job)
		if int(r.done.Add(1)) == r.jobs {
			close(r.finished)
		}
	}
}

// dismiss ends the helpers.
func (c *crew) dismiss() {
	for _, rounds := range c.helpers {
		close(rounds)
	}
	c.helpers = nil
}
