package bridge

import (
	"slices"
	"time"
)

const (
	// budgetWindow makes the budget a rate, so that a run of any length
	// survives rare faults, and a broken sidecar still fails soon.
	budgetWindow = time.Hour
	firstBackoff = 50 * time.Millisecond
	lastBackoff  = 5 * time.Second
)

// budget decides whether and when a sidecar is replaced.
type budget struct {
	limit   int
	recent  []time.Time
	backoff time.Duration
}

// spend returns how long to wait before a restart, or false if none is left.
func (b *budget) spend(now time.Time) (wait time.Duration, ok bool) {
	b.recent = slices.DeleteFunc(b.recent, func(t time.Time) bool { return now.Sub(t) >= budgetWindow })
	if len(b.recent) >= b.limit {
		return 0, false
	}
	b.recent = append(b.recent, now)
	wait, b.backoff = b.backoff, min(max(2*b.backoff, firstBackoff), lastBackoff)
	return wait, true
}

// recovered makes the next restart immediate.
func (b *budget) recovered() { b.backoff = 0 }
