package simulators

import (
	"fmt"
	"time"

	"hpsro/bridge"
)

// Options are the `env` keys of one kind: a pointer to a struct that embeds
// [Common] inline. Each field has the tags `yaml` and `help`, and `path:"true"`
// if it names a file. The kind's own keys reach its adapter's constructor as
// keyword arguments, and so does max_steps unless it is 0. The exception is a
// key named packages, whose requirements are added to the managed environment.
type Options interface {
	// Validate reports the first bad value. The message begins with its key.
	Validate() error
	common() *Common
}

// Common holds the keys that every kind has. A kind's Validate calls this one's.
type Common struct {
	Python          string  `yaml:"python" path:"true" help:"interpreter to use in place of the managed one"`
	MaxSteps        int     `yaml:"max_steps" help:"most moves in an episode; 0 keeps the simulator's own limit"`
	StartSeconds    float64 `yaml:"start_seconds" help:"time that a sidecar may take to start"`
	CallSeconds     float64 `yaml:"call_seconds" help:"time that a sidecar may take over one step of all its games"`
	Restarts        int     `yaml:"restarts" help:"faults of one sidecar within an hour that the run survives"`
	RecycleEpisodes int     `yaml:"recycle_episodes" help:"replace a sidecar after this many episodes; 0 never does"`
	MemoryMB        int     `yaml:"memory_mb" help:"replace a sidecar that holds more MiB than this; 0 sets no limit"`
}

// Bounds that keep the conversions to nanoseconds and bytes from overflowing.
const (
	maxSeconds  = 1e6
	maxMemoryMB = 1 << 30
)

// defaultCommon returns the common defaults, with a kind's own episode length.
func defaultCommon(maxSteps int) Common {
	return Common{MaxSteps: maxSteps, StartSeconds: 600, CallSeconds: 300, Restarts: 10}
}

func (c *Common) common() *Common { return c }

// Validate reports the first bad value among the common keys.
func (c *Common) Validate() error {
	switch {
	case c.MaxSteps < 0:
		return fmt.Errorf("env.max_steps must be 0 or more, not %d", c.MaxSteps)
	case !(c.StartSeconds > 0 && c.StartSeconds <= maxSeconds):
		return fmt.Errorf("env.start_seconds must be above 0 and at most %.0f, not %g", maxSeconds, c.StartSeconds)
	case !(c.CallSeconds > 0 && c.CallSeconds <= maxSeconds):
		return fmt.Errorf("env.call_seconds must be above 0 and at most %.0f, not %g", maxSeconds, c.CallSeconds)
	case c.Restarts < 0:
		return fmt.Errorf("env.restarts must be 0 or more, not %d", c.Restarts)
	case c.RecycleEpisodes < 0:
		return fmt.Errorf("env.recycle_episodes must be 0 or more, not %d", c.RecycleEpisodes)
	case c.MemoryMB < 0 || c.MemoryMB > maxMemoryMB:
		return fmt.Errorf("env.memory_mb must be 0 to %d, not %d", maxMemoryMB, c.MemoryMB)
	}
	return nil
}

// limits returns a config that lacks only the sidecar's whereabouts.
func (c *Common) limits() bridge.Config {
	return bridge.Config{
		StartTimeout: time.Duration(c.StartSeconds * float64(time.Second)),
		CallTimeout:  time.Duration(c.CallSeconds * float64(time.Second)),
		MemoryLimit:  int64(c.MemoryMB) << 20,
		Restarts:     c.Restarts,
		Recycle:      c.RecycleEpisodes,
	}
}
