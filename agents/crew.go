package agents

import (
	"sync"
	"sync/atomic"
)

// A crew shares jobs out among the workers, each with a workspace of its own.
type crew struct{ workspaces []workspace }

func newCrew(workers int) *crew { return &crew{make([]workspace, workers)} }

// run calls work for jobs 0 to jobs-1 and waits for them. The caller works too.
func (c *crew) run(jobs int, work func(w *workspace, job int)) {
	var (
		next    atomic.Int64
		helpers sync.WaitGroup
	)
	drain := func(w *workspace) {
		for job := int(next.Add(1)) - 1; job < jobs; job = int(next.Add(1)) - 1 {
			work(w, job)
		}
	}
	for i := 1; i < min(jobs, len(c.workspaces)); i++ {
		helpers.Go(func() { drain(&c.workspaces[i]) })
	}
	drain(&c.workspaces[0])
	helpers.Wait()
}
