package campaign

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// A reader takes a YAML file apart and collects its faults, each with its line.
type reader struct {
	path   string
	faults []error
}

// An entry is a key of a mapping with its value.
type entry struct {
	key   string
	line  int
	value *yaml.Node
}

func (r *reader) fault(line int, format string, args ...any) {
	r.faults = append(r.faults, fmt.Errorf("%s:%d: %s", r.path, line, fmt.Sprintf(format, args...)))
}

func (r *reader) refuse(e entry, want string) {
	r.fault(e.line, "%s must be %s, not %.60q", e.key, want, label(e.value))
}

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.ShortTag() == "!!null" }

// mapping returns the entries of a mapping. If keys are given, it may have no others.
func (r *reader) mapping(of entry, keys ...string) []entry {
	if of.value.Kind != yaml.MappingNode {
		if !isNull(of.value) {
			r.refuse(of, "a mapping of keys to values")
		}
		return nil
	}
	var entries []entry
	for pair := range slices.Chunk(of.value.Content, 2) {
		e := entry{label(pair[0]), pair[0].Line, pair[1]}
		if len(keys) > 0 && !slices.Contains(keys, e.key) {
			r.fault(e.line, "%s has no key %.60q: choose from %s", of.key, e.key, strings.Join(keys, ", "))
			continue
		}
		entries = append(entries, e)
	}
	return entries
}

func (r *reader) distinct(entries []entry) []entry {
	lines := map[string]int{}
	return slices.DeleteFunc(entries, func(e entry) bool {
		first, twice := lines[e.key]
		if twice {
			r.fault(e.line, "%s is already set on line %d", e.key, first)
		}
		lines[e.key] = e.line
		return twice
	})
}

// dotted returns the entries of a mapping, with nested keys joined by dots.
func (r *reader) dotted(of entry) []entry {
	var entries []entry
	for _, e := range r.mapping(of) {
		if e.value.Kind != yaml.MappingNode {
			entries = append(entries, e)
			continue
		}
		for _, inner := range r.dotted(e) {
			entries = append(entries, entry{e.key + "." + inner.key, inner.line, inner.value})
		}
	}
	return r.distinct(entries)
}

// items returns the items of a list. Any other value is a list of itself.
func items(of entry) []entry {
	if of.value.Kind != yaml.SequenceNode {
		return []entry{of}
	}
	var list []entry
	for _, item := range of.value.Content {
		list = append(list, entry{of.key, item.Line, item})
	}
	return list
}

func (r *reader) text(e entry) string {
	if e.value.Kind != yaml.ScalarNode || isNull(e.value) || e.value.Value == "" {
		r.refuse(e, "a word or some text")
	}
	return e.value.Value
}

func (r *reader) texts(of entry) []string {
	list := []string{}
	for _, e := range items(of) {
		list = append(list, r.text(e))
	}
	return list
}

func (r *reader) number(e entry, low, high int) int {
	n, err := strconv.Atoi(strings.ReplaceAll(e.value.Value, "_", ""))
	if err != nil || n < low || n > high {
		r.refuse(e, fmt.Sprintf("a whole number from %d to %d", low, high))
	}
	return n
}

// label returns a value as text on one line, without quotes around a scalar.
func label(n *yaml.Node) string {
	if n.Kind == yaml.ScalarNode {
		return n.Value
	}
	return inline(n)
}

// inline returns a value as YAML on one line.
func inline(n *yaml.Node) string {
	one := *n
	if n.Kind != yaml.ScalarNode {
		one.Style = yaml.FlowStyle
	} else if n.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0 || strings.Contains(n.Value, "\n") {
		one.Style = yaml.DoubleQuotedStyle
	}
	text, _ := yaml.Marshal(&one) // what was parsed can be written
	return strings.TrimSpace(string(text))
}
