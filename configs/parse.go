package configs

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// MaxFileSize is the most bytes that a config may have.
const MaxFileSize = 1 << 20

// Limits on a document once its aliases are written out.
const (
	maxNodes    = 100_000
	maxDepth    = 32
	maxExpanded = 4 * MaxFileSize
)

// Parse reads one YAML or JSON document, and writes its aliases and merge keys
// out. An empty document is an empty mapping. Errors begin with the name.
func Parse(text []byte, name string) (*yaml.Node, error) {
	if len(text) > MaxFileSize {
		return nil, fmt.Errorf("%s: the text is larger than the limit of 1 MiB", name)
	}
	text = joinSurrogates(text)
	root := &yaml.Node{Kind: yaml.MappingNode, Line: 1}
	found := false
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			return (&expander{name: name}).expand(root, 0)
		case err != nil:
			return nil, syntaxError(name, text, err)
		case len(document.Content) == 0 || isNull(document.Content[0]):
		case found:
			return nil, fmt.Errorf("%s:%d: a second document begins here: keep one, or remove the --- between them", name, document.Line)
		default:
			root, found = document.Content[0], true
		}
	}
}

// jsonEscape matches a surrogate pair, or else any escape, so that none is misread as one.
var jsonEscape = regexp.MustCompile(`(?i)\\ud[89ab]..\\ud[c-f]..|\\.`)

// joinSurrogates writes out the one escape of JSON that YAML lacks.
func joinSurrogates(text []byte) []byte {
	if !json.Valid(text) {
		return text
	}
	return jsonEscape.ReplaceAllFunc(text, func(escape []byte) []byte {
		var character string
		if len(escape) == 2 || json.Unmarshal(fmt.Appendf(nil, `"%s"`, escape), &character) != nil {
			return escape
		}
		return []byte(character)
	})
}

func syntaxError(name string, text []byte, err error) error {
	message := strings.TrimPrefix(err.Error(), "yaml: ")
	switch {
	case bytes.Contains(text, []byte("```")):
		message += " (remove the ``` lines, which are Markdown)"
	case bytes.Contains(text, []byte("\u00a0")):
		message += " (the text has no-break spaces: make them plain ones)"
	case bytes.Contains(text, []byte("\n\t")):
		message += " (indent with spaces, not tabs)"
	}
	if located, ok := strings.CutPrefix(message, "line "); ok {
		return fmt.Errorf("%s:%s", name, located)
	}
	return fmt.Errorf("%s: %s", name, message)
}

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.ShortTag() == "!!null" }

// An expander copies a document without its aliases, within the limits.
type expander struct {
	name         string
	nodes, bytes int
}

func (x *expander) expand(node *yaml.Node, depth int) (*yaml.Node, error) {
	x.nodes, x.bytes = x.nodes+1, x.bytes+len(node.Value)
	switch {
	case depth > maxDepth:
		return nil, fmt.Errorf("%s:%d: values are nested deeper than the limit of %d", x.name, node.Line, maxDepth)
	case x.nodes > maxNodes || x.bytes > maxExpanded:
		return nil, fmt.Errorf("%s:%d: with its aliases written out, the text is beyond the limit of %d values or 4 MiB", x.name, node.Line, maxNodes)
	case node.Kind == yaml.AliasNode:
		return x.expand(node.Alias, depth+1)
	}
	out := &yaml.Node{Kind: node.Kind, Style: node.Style, Tag: node.Tag, Value: node.Value, Line: node.Line}
	for _, child := range node.Content {
		child, err := x.expand(child, depth+1)
		if err != nil {
			return nil, err
		}
		out.Content = append(out.Content, child)
	}
	if out.Kind == yaml.MappingNode {
		return out, x.merge(out)
	}
	return out, nil
}

// merge checks a mapping's keys, and replaces each << by the pairs that it stands for.
func (x *expander) merge(mapping *yaml.Node) error {
	var own, merged []*yaml.Node
	lines := map[string]int{}
	for pair := range slices.Chunk(mapping.Content, 2) {
		key, value := pair[0], pair[1]
		first, repeated := lines[key.Value]
		switch {
		case key.Kind != yaml.ScalarNode:
			return fmt.Errorf("%s:%d: a key must be a name, not a list or a mapping", x.name, key.Line)
		case key.Tag == "!!merge" && value.Kind == yaml.SequenceNode:
			merged = append(merged, value.Content...)
		case key.Tag == "!!merge":
			merged = append(merged, value)
		case repeated:
			return fmt.Errorf("%s:%d: %.60s is already set on line %d: keep one of the two", x.name, key.Line, key.Value, first)
		default:
			own, lines[key.Value] = append(own, pair...), key.Line
		}
	}
	for _, other := range merged {
		if other.Kind != yaml.MappingNode {
			return fmt.Errorf("%s:%d: << must merge a mapping", x.name, other.Line)
		}
		for pair := range slices.Chunk(other.Content, 2) {
			if _, taken := lines[pair[0].Value]; !taken {
				own, lines[pair[0].Value] = append(own, pair...), pair[0].Line
			}
		}
	}
	mapping.Content = own
	return nil
}
