package campaign

import (
	"fmt"
	"slices"
	"strings"
)

// Sweep returns the campaign that arguments such as seed=0,1,2 describe. Commas
// inside brackets, braces or quotes are part of a value. The keys env, algo and
// seed always name cells; any other does only if it has several values.
func Sweep(name string, args []string) (*File, error) {
	f := &File{name: name, slurm: defaultResources(), retries: defaultRetries}
	var g grid
	seen := map[string]bool{}
	for _, arg := range args {
		key, list, ok := strings.Cut(arg, "=")
		if !ok || key == "" {
			return nil, fmt.Errorf("%q must be key=value or key=a,b,c", arg)
		}
		if seen[key] {
			return nil, fmt.Errorf("%s is given twice: list its values once, as in %s=a,b", key, key)
		}
		seen[key] = true
		values := splitValues(list)
		if len(values) == 1 && !slices.Contains(plainKeys, key) && key != "seed" {
			f.base = append(f.base, Setting{Key: key, Value: list})
			continue
		}
		if slices.Contains(values, "") {
			return nil, fmt.Errorf("%q has an empty value: remove the stray comma, and put no space after one", arg)
		}
		a := axis{key: key}
		for _, value := range values {
			a.choices = append(a.choices, choice{Setting: Setting{Key: key, Value: value}, label: value})
		}
		g = append(g, a)
	}
	f.grids = []grid{g}
	return f, nil
}

func splitValues(list string) []string {
	var values []string
	var quote rune
	depth, start := 0, 0
	for i, c := range list {
		switch {
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case (c == '"' || c == '\'') && (i == start || strings.ContainsRune("[{, ", rune(list[i-1]))):
			quote = c
		case c == '[' || c == '{':
			depth++
		case c == ']' || c == '}':
			depth--
		case c == ',' && depth == 0:
			values, start = append(values, strings.TrimSpace(list[start:i])), i+1
		}
	}
	return append(values, strings.TrimSpace(list[start:]))
}
