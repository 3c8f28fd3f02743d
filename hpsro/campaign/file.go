package campaign

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

const defaultRetries = 2

// File is what a campaign file asks for. Its config keys are not checked until it is planned.
type File struct {
	path, name string
	base       []Setting
	// grids are the file's grid, and that grid as each entry of `also` changes it.
	grids    []grid
	requests []request
	slurm    resources
	retries  int
}

// Setting gives a config key a value.
type Setting struct {
	Key   string
	Value string // as on the command line
	Line  int    // in the campaign file, and 0 in a sweep
}

type grid []axis

// An axis is a key with the values that it takes.
type axis struct {
	key     string
	choices []choice
	lone    bool // one value, written without brackets
}

type choice struct {
	Setting
	label string
	quiet bool // it sets the key, but does not name the cell
}

// Parse reads a campaign file's YAML, whose aliases are already written out. The
// path names it in the error, which has a line for each fault.
func Parse(path string, root *yaml.Node) (*File, error) {
	r := &reader{path: path}
	name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	f := &File{path: path, name: name, grids: []grid{nil}, slurm: defaultResources(), retries: defaultRetries}
	var also []entry
	for _, e := range r.mapping(entry{"a campaign file", root.Line, root}, "base", "grid", "also", "evaluate", "slurm", "retries") {
		switch e.key {
		case "base":
			f.base = r.settings(e)
		case "grid":
			f.grids[0] = r.grid(e)
		case "also":
			also = items(e)
		case "evaluate":
			f.requests = r.requests(e)
		case "slurm":
			f.slurm = r.resources(e)
		case "retries":
			f.retries = r.number(e, 0, 1000)
		}
	}
	for _, e := range also {
		f.grids = append(f.grids, f.grids[0].with(r.grid(e)))
	}
	if len(r.faults) == 0 && len(f.grids[0]) == 0 {
		r.fault(root.Line, "a campaign needs a grid, such as `grid: {seed: [0, 1, 2]}`")
	}
	if len(r.faults) > 0 {
		return nil, errors.Join(r.faults...)
	}
	return f, nil
}

// Name returns the file's name without its folder and extension.
func (f *File) Name() string { return f.name }

func (e entry) setting() Setting { return Setting{e.key, inline(e.value), e.line} }

func (r *reader) settings(of entry) []Setting {
	var settings []Setting
	for _, e := range r.dotted(of) {
		settings = append(settings, e.setting())
	}
	return settings
}

func (r *reader) grid(of entry) grid {
	var g grid
	for _, e := range r.dotted(of) {
		a := axis{key: e.key, lone: e.value.Kind != yaml.SequenceNode}
		for _, item := range items(e) {
			a.choices = append(a.choices, choice{Setting: item.setting(), label: label(item.value)})
		}
		if len(a.choices) == 0 {
			r.refuse(e, "a list of at least one value")
			continue
		}
		g = append(g, a)
	}
	return g
}

// with returns the grid with some axes replaced or added. A lone value of a new
// key is only a setting.
func (g grid) with(changes grid) grid {
	g = slices.Clone(g)
	for _, change := range changes {
		if i := slices.IndexFunc(g, func(a axis) bool { return a.key == change.key }); i >= 0 {
			g[i] = change
		} else {
			change.choices[0].quiet = change.lone
			g = append(g, change)
		}
	}
	return g
}

// size returns the number of combinations, or a number above maxCells.
func (g grid) size() int {
	n := 1
	for _, a := range g {
		n = min(n*len(a.choices), maxCells+1)
	}
	return n
}

// combination returns the nth choice of one value for each axis. The last varies fastest.
func (g grid) combination(n int) []choice {
	choices := make([]choice, len(g))
	for i, a := range slices.Backward(g) {
		choices[i], n = a.choices[n%len(a.choices)], n/len(a.choices)
	}
	return choices
}

// keys returns the keys that name cells, in order.
func (f *File) keys() []string {
	keys := []string{}
	for _, a := range slices.Concat(f.grids...) {
		if !a.choices[0].quiet && !slices.Contains(keys, a.key) {
			keys = append(keys, a.key)
		}
	}
	return keys
}
