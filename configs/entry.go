package configs

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"hpsro/internal/textfile"
)

// maxKey is the most bytes in a dotted key.
const maxKey = 256

// Source is where entries come from.
type Source struct {
	Name string // for messages
	Dir  string // what relative paths are resolved against; they stay relative if it is empty
}

// Entry sets one key.
type Entry struct {
	Key    string     // dotted, as in ppo.rate
	Value  *yaml.Node // a scalar, a list or an empty mapping
	Source Source
	Line   int // 0 on the command line

	// written holds the key's parts as they were nested, each of which may have dots.
	written []string
}

// Place says where the entry was written, as in "exp.yaml:3".
func (e Entry) Place() string {
	if e.Line == 0 {
		return e.Source.Name
	}
	return e.Source.Name + ":" + strconv.Itoa(e.Line)
}

// Path resolves a path that the entry gives.
func (e Entry) Path(path string) string {
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		if home, err := os.UserHomeDir(); err == nil {
			return filepath.Join(home, rest)
		}
	}
	if path == "" || e.Source.Dir == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(e.Source.Dir, path)
}

// Last returns the entry that decides a key: the last that sets it.
func Last(entries []Entry, key string) (Entry, bool) {
	for _, e := range slices.Backward(entries) {
		if e.Key == key {
			return e, true
		}
	}
	return Entry{}, false
}

// ReadFile returns the entries of a YAML or JSON file.
func ReadFile(path string) ([]Entry, error) {
	text, err := textfile.Read(path, MaxFileSize)
	if err != nil {
		return nil, err
	}
	dir, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	return Read(text, Source{Name: path, Dir: dir})
}

// Read returns the entries of a YAML or JSON document.
func Read(text []byte, source Source) ([]Entry, error) {
	root, err := Parse(text, source.Name)
	if err != nil {
		return nil, err
	}
	if root.Kind != yaml.MappingNode {
		return nil, fmt.Errorf("%s:%d: a config must be lines of key: value, as in seed: 1", source.Name, root.Line)
	}
	return entriesOf("", root, source)
}

// entriesOf returns the entries that give a key the value, which comes from
// [Parse]. With no key, the value is a mapping of dotted or nested keys.
func entriesOf(key string, value *yaml.Node, source Source) ([]Entry, error) {
	var entries []Entry
	if key == "" {
		entries = flattenMapping(nil, value, source)
	} else {
		entries = flatten([]string{key}, value, source, value.Line)
	}
	lines := map[string]int{}
	for _, e := range entries {
		if len(e.Key) > maxKey {
			return nil, fmt.Errorf("%s: the key %.60s... is longer than the limit of %d bytes", e.Place(), e.Key, maxKey)
		}
		if first, repeated := lines[e.Key]; repeated {
			return nil, fmt.Errorf("%s: %s is already set on line %d: keep one of the two", e.Place(), e.Key, first)
		}
		lines[e.Key] = e.Line
	}
	return entries, nil
}

func flatten(written []string, value *yaml.Node, source Source, line int) []Entry {
	key := strings.Join(written, ".")
	if value.Kind != yaml.MappingNode || len(value.Content) == 0 || len(key) > maxKey {
		return []Entry{{Key: key, Value: value, Source: source, Line: line, written: written}}
	}
	return flattenMapping(written, value, source)
}

func flattenMapping(written []string, mapping *yaml.Node, source Source) []Entry {
	var entries []Entry
	for i := 0; i+1 < len(mapping.Content); i += 2 {
		key := mapping.Content[i]
		entries = append(entries, flatten(append(slices.Clip(written), key.Value), mapping.Content[i+1], source, key.Line)...)
	}
	return entries
}

// Overrides returns the entries of key=value arguments. Their paths are
// resolved against the working folder.
func Overrides(args ...string) ([]Entry, error) {
	dir, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	source := Source{Name: "command line", Dir: dir}
	var entries []Entry
	for _, arg := range args {
		key, text, ok := strings.Cut(arg, "=")
		if key = strings.TrimSpace(key); !ok || key == "" {
			return nil, fmt.Errorf("%.60q is not key=value, as in seed=1", arg)
		}
		value, err := parseValue(strings.TrimSpace(text), key)
		if err != nil {
			return nil, err
		}
		own, err := entriesOf(key, value, source)
		if err != nil {
			return nil, err
		}
		for _, e := range own {
			e.Line = 0
			entries = append(entries, e)
		}
	}
	return entries, nil
}

// bareItem matches an item of a list that has no quotes.
var bareItem = regexp.MustCompile(`[^\[\],\s]([^\[\],]*[^\[\],\s])?`)

// parseValue reads the value of an argument. Only lists, mappings and quoted
// text are YAML, so that a path may hold # or a colon. The shell has usually
// eaten the quotes that YAML wants around a pattern such as *_0.
func parseValue(text, key string) (*yaml.Node, error) {
	if text == "" || !strings.ContainsAny(text[:1], `[{"'`) {
		return &yaml.Node{Kind: yaml.ScalarNode, Value: text}, nil
	}
	name := "the value of " + key
	if text[0] == '[' && strings.ContainsAny(text, "*?") && !strings.ContainsAny(text, `{"'`) {
		text = bareItem.ReplaceAllString(text, "'$0'")
	}
	return Parse([]byte(text), name)
}
