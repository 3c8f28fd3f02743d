package simulators

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"hpsro/envs"
	"hpsro/envs/check"
)

const examples = "../../python_envs/examples"

func ownSimulator(o Sidecar) envs.Opener {
	o.Common = defaultCommon(o.MaxSteps)
	return catalogue["sidecar"].Opener(&o, Host{Unsupervised: true})
}

func requireConforms(t *testing.T, open envs.Opener) {
	report, err := check.Run(t.Context(), open, check.Options{Steps: 3000})
	require.NoError(t, err)
	require.True(t, report.Passed, "%+v", report.Checks)
	require.Positive(t, report.Episodes)
}

func TestTheWorkedExampleConformsAndIsTheOneInTheManual(t *testing.T) {
	requireConforms(t, ownSimulator(Sidecar{Adapter: examples + "/tug_of_war.py:TugOfWar"}))

	source, err := os.ReadFile(examples + "/tug_of_war.py")
	require.NoError(t, err)
	manual, err := os.ReadFile("../../docs/own-simulator.md")
	require.NoError(t, err)
	assert.Less(t, bytes.Count(source, []byte("\n")), 60)
	assert.Contains(t, string(manual), string(source))
}

func TestACommandThatOnlySpeaksTheProtocolConforms(t *testing.T) {
	s := catalogue["sidecar"]
	python, err := s.Setup(t.Context(), s.Defaults(), nil)
	require.NoError(t, err)
	requireConforms(t, ownSimulator(Sidecar{Command: []string{python, "bare_sidecar.py"}, Dir: examples}))
}

func TestAModuleIsFoundBesideItsConfigAndGetsItsOptions(t *testing.T) {
	folder, err := filepath.Abs(examples)
	require.NoError(t, err)
	o := Sidecar{Adapter: folder + "/tug_of_war:TugOfWar", Common: Common{MaxSteps: 3}}
	env, err := ownSimulator(o)(t.Context(), 1)
	require.NoError(t, err)
	assert.Equal(t, 3, env.Spec().MaxSteps)
	require.NoError(t, env.Close())

	o.Options = map[string]any{"colour": "red"}
	_, err = ownSimulator(o)(t.Context(), 1)
	assert.ErrorContains(t, err, "unexpected keyword argument 'colour'")
}

func TestBadSidecarOptionsAreRefusedBeforeAnythingStarts(t *testing.T) {
	const local = "tcp://127.0.0.1:5555"
	for want, o := range map[string]Sidecar{
		"env.adapter, env.command or env.address must": {},
		"env.adapter cannot be combined":               {Adapter: "a:B", Address: local},
		"env.command cannot be combined":               {Command: []string{"a"}, Address: local},
		"env.adapter must be module:Class":             {Adapter: "game.py"},
		"env.options applies only":                     {Address: local, Options: map[string]any{"a": 1}},
		"env.key and env.server_key apply only":        {Adapter: "a:B", Key: "k"},
		"env.key and env.server_key must be given":     {Address: local, Key: "k"},
		"env.max_steps cannot reach":                   {Address: local, Common: Common{MaxSteps: 1}},
		"needs CURVE keys":                             {Address: "tcp://192.0.2.1:5555"},
	} {
		o.Common = defaultCommon(o.MaxSteps)
		assert.ErrorContains(t, o.Validate(), want)
	}
	for want, o := range map[string]Sidecar{
		"env.adapter: there is no file ./absent.py": {Adapter: "absent.py:Game"},
		"env.dir: there is no folder absent":        {Adapter: "a:B", Dir: "absent"},
		`env.command: exec: "no-such-program"`:      {Command: []string{"no-such-program"}},
	} {
		_, err := ownSimulator(o)(t.Context(), 1)
		assert.ErrorContains(t, err, want)
	}
}
