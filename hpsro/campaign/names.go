package campaign

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

const (
	// digestLength is in hex digits. Among a thousand cells, the chance that any
	// two collide is two in a billion.
	digestLength  = 12
	maxSlugLength = 120
)

// plainKeys are those whose values speak for themselves in a name.
var plainKeys = []string{"env", "algo"}

var awkward = regexp.MustCompile(`[^A-Za-z0-9_.]+`)

func digest(parts ...string) string {
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%q", parts)))[:digestLength]
}

// slug joins words into a name that needs no quoting in a shell or on any file system.
func slug(words ...string) string {
	var kept []string
	for _, word := range words {
		if word = strings.Trim(awkward.ReplaceAllString(word, "_"), "_."); word != "" {
			kept = append(kept, word)
		}
	}
	name := strings.Join(kept, "-")
	return name[:min(len(name), maxSlugLength)]
}

// words returns grid values as the words of a name, in the order of keys.
func words(keys []string, values map[string]string) []string {
	var list []string
	for _, key := range keys {
		value, ok := values[key]
		switch {
		case !ok:
		case slices.Contains(plainKeys, key):
			list = append(list, filepath.Base(value))
		default:
			list = append(list, key+"_"+slug(filepath.Base(value)))
		}
	}
	return list
}

// A namer names jobs. One that the folder already has keeps its name, even if
// the grid now describes it by other keys.
type namer map[string]string

func (f folder) namer() namer {
	names := namer{}
	for _, dir := range []string{"results", "runs"} {
		entries, _ := os.ReadDir(f.path(dir)) // a new campaign has neither
		for _, e := range entries {
			names[e.Name()[strings.LastIndex(e.Name(), "-")+1:]] = e.Name()
		}
	}
	return names
}

func (n namer) name(digest string, words ...string) string {
	if name, ok := n[digest]; ok {
		return name
	}
	if readable := slug(words...); readable != "" {
		return readable + "-" + digest
	}
	return "cell-" + digest
}
