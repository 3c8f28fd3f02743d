package simulators

import (
	"context"

	"hpsro/bridge"
)

func init() {
	register(Simulator{
		Kind:     "sidecar",
		Summary:  "your own simulator: a Python class, any command, or a running sidecar",
		Defaults: func() Options { return &Sidecar{Common: defaultCommon(0)} },
	})
}

// Sidecar holds the options of the user's own simulator. Exactly one of
// Adapter, Command and Address says where it comes from.
type Sidecar struct {
	Common    `yaml:",inline"`
	Adapter   string         `yaml:"adapter" path:"true" help:"a Game or Adapter class, as module:Class or file.py:Class"`
	Options   map[string]any `yaml:"options" help:"keyword arguments for the adapter's constructor"`
	Command   []string       `yaml:"command" help:"a program that speaks the protocol, and its arguments"`
	Dir       string         `yaml:"dir" path:"true" help:"working folder of the adapter or command"`
	Address   string         `yaml:"address" help:"a running sidecar, as tcp://HOST:PORT"`
	Key       string         `yaml:"key" path:"true" help:"the trainer's secret CURVE key file, for env.address"`
	ServerKey string         `yaml:"server_key" path:"true" help:"the sidecar's public CURVE key file, for env.address"`
}

func (o *Sidecar) locate(ctx context.Context, s *Simulator, host Host, config *bridge.Config) error {
	return s.serve(ctx, o, host, o.Adapter, o.Options, config)
}
