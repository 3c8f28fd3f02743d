package simulators

import (
	"math"
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryKindDescribesItselfAndChecksTheCommonKeys(t *testing.T) {
	require.Subset(t, Kinds(), []string{"grf", "magent", "pettingzoo", "sidecar", "smac", "smax"})
	for _, kind := range Kinds() {
		s, _ := Lookup(kind)
		o := s.Defaults()
		assert.NotEmpty(t, s.Summary)
		assert.NoError(t, o.common().Validate())
		for _, field := range reflect.VisibleFields(reflect.TypeOf(o).Elem()) {
			assert.True(t, field.Anonymous || field.Tag.Get("help") != "", "%s.%s has no help", kind, field.Name)
		}
		o.common().CallSeconds = 0
		assert.Regexp(t, `^env\.`, o.Validate())
		assert.NoError(t, s.Defaults().common().Validate(), "defaults are fresh each time")
	}
}

func TestABadCommonValueNamesItsKey(t *testing.T) {
	for key, spoil := range map[string]func(*Common){
		"max_steps":        func(c *Common) { c.MaxSteps = -1 },
		"start_seconds":    func(c *Common) { c.StartSeconds = math.Inf(1) },
		"call_seconds":     func(c *Common) { c.CallSeconds = math.NaN() },
		"restarts":         func(c *Common) { c.Restarts = -1 },
		"recycle_episodes": func(c *Common) { c.RecycleEpisodes = -1 },
		"memory_mb":        func(c *Common) { c.MemoryMB = math.MaxInt },
	} {
		c := defaultCommon(0)
		spoil(&c)
		assert.Regexp(t, `^env\.`+key+" must be", c.Validate())
	}
}

func TestArgumentsKeepTheirTypesOnTheWayToPython(t *testing.T) {
	text, err := appendJSON(nil, reflect.ValueOf(map[string]any{
		"floats": []any{2.0, 0.5, 1e30, math.Inf(1), math.Inf(-1), math.NaN()},
		"others": map[any]any{1: 2, "a\"": nil, "b": true, "c": []string(nil)},
	}))
	require.NoError(t, err)
	assert.Equal(t, `{"floats":[2.0,0.5,1e+30,Infinity,-Infinity,NaN],"others":{"1":2,"a\"":null,"b":true,"c":[]}}`, string(text))
}

func TestAUsersPackagesGetAnEnvironmentOfTheirOwn(t *testing.T) {
	s, _ := Lookup("pettingzoo")
	o := s.Defaults().(*PettingZoo)
	o.Packages = []string{"pymunk==7.0.0"}
	assert.Contains(t, s.recipeFor(o).Packages, "pymunk==7.0.0")
	assert.NotContains(t, s.recipeFor(s.Defaults()).Packages, "pymunk==7.0.0")
}

func TestDoctorSaysHowToGetWhatIsMissing(t *testing.T) {
	s, _ := Lookup("sidecar")
	o := s.Defaults()
	python, err := s.Setup(t.Context(), o, nil)
	require.NoError(t, err)
	assert.Equal(t, []Finding{{Subject: "environment", OK: true, Detail: python}}, s.Doctor(t.Context(), o))

	t.Setenv("HPSRO_CACHE", t.TempDir())
	assert.Contains(t, s.Doctor(t.Context(), o), Finding{Subject: "environment", Detail: "not built yet", Fix: "run: hpsro setup sidecar"})

	magent, _ := Lookup("magent")
	o = magent.Defaults()
	o.common().Python = python
	_, err = magent.Opener(o, Host{})(t.Context(), 1)
	assert.Regexp(t, `^env\.python: .* cannot import magent2: .*magent2==`, err)
}
