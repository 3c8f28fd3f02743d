package simulators

import (
	"fmt"

	"hpsro/bridge/venv"
)

func init() {
	register(Simulator{
		Kind:     "smax",
		Summary:  "JaxMARL's SMAX: battles of mixed units, modelled on SMAC but not StarCraft",
		Defaults: func() Options { return &SMAX{Common: defaultCommon(100), Scenario: "2s3z"} },
		adapter:  "hpsro_envs.simulators.smax:Skirmish",
		recipe: venv.Recipe{
			Packages: []string{"jaxmarl==0.2.0", "jax==0.10.2", "jaxlib==0.10.2", "flax==0.12.8"},
			Modules:  []string{"jax", "jaxmarl"},
		},
	})
}

// SMAX holds the options of JaxMARL's SMAX.
type SMAX struct {
	Common   `yaml:",inline"`
	Scenario string `yaml:"scenario" help:"the units on each side: 2s3z or 3s5z"`
}

// Validate reports the first bad value.
func (o *SMAX) Validate() error {
	if o.Scenario != "2s3z" && o.Scenario != "3s5z" {
		return fmt.Errorf("env.scenario must be 2s3z or 3s5z, not %q", o.Scenario)
	}
	return o.Common.Validate()
}
