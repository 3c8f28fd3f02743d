package simulators

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSMACOptions(t *testing.T) {
	for key, spoil := range map[string]func(*SMAC){
		"env.map":       func(o *SMAC) { o.Map = "3m" },
		"env.step_mul":  func(o *SMAC) { o.StepMul = 0 },
		"env.shaping":   func(o *SMAC) { o.Shaping = -1 },
		"env.max_steps": func(o *SMAC) { o.MaxSteps = -1 },
	} {
		o := catalogue["smac"].Defaults().(*SMAC)
		require.NoError(t, o.Validate())
		spoil(o)
		assert.ErrorContains(t, o.Validate(), key)
	}
}

func TestSMACDoctorSaysWhichPartIsMissing(t *testing.T) {
	home, packages := t.TempDir(), t.TempDir()
	t.Setenv("SC2PATH", filepath.Join(home, "[4.6.2]"))
	t.Setenv("PYTHONPATH", packages)
	write := func(text string, path ...string) {
		file := filepath.Join(path...)
		require.NoError(t, os.MkdirAll(filepath.Dir(file), 0o755))
		require.NoError(t, os.WriteFile(file, []byte(text), 0o644))
	}
	missing := func(python string) map[string]string {
		details := map[string]string{}
		for _, f := range examineSMAC(t.Context(), python, nil) {
			if !f.OK {
				assert.NotEmpty(t, f.Fix)
				details[f.Subject] = f.Detail
			}
		}
		return details
	}
	assert.Len(t, missing(""), 3)

	write("", packages, "smac", "__init__.py")
	write("", starCraftFolder(), "Versions", "Base69232", "SC2_x64")
	write("", starCraftFolder(), "Maps", "SMAC_Maps", "2s3z_compet.SC2Map")
	found := missing("python3")
	assert.Len(t, found, 2)
	assert.Contains(t, found["competSMAC"], "No module named 'smac.env'")
	assert.Contains(t, found["maps"], "lacks 3s5z_compet.SC2Map, MMM_compet.SC2Map")

	write("CompetStarCraft2Env = object", packages, "smac", "env.py")
	for _, file := range smacMapFiles {
		write("", starCraftFolder(), "Maps", "SMAC_Maps", file)
	}
	assert.Empty(t, missing("python3"))
}

func TestStarCraftIsInTheHomeFolderByDefault(t *testing.T) {
	t.Setenv("SC2PATH", "")
	t.Setenv("HOME", "/home/user")
	assert.Equal(t, "/home/user/StarCraftII", starCraftFolder())
}
