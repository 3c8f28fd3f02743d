package configs

import (
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// maxSuggested is the longest word that is compared, since comparing takes quadratic time.
const maxSuggested = 100

// Suggest returns ": did you mean X?" for the valid name nearest to a wrong one,
// or nothing if there are no names. A word that is cut short, has its letters
// swapped or is in the wrong section is nearer than all but a one-letter slip.
func Suggest(wrong string, names []string) string {
	wrong = strings.ToLower(wrong[:min(len(wrong), maxSuggested)])
	nearest, least := "", 0
	for _, name := range names {
		distance := 2 * levenshtein.ComputeDistance(wrong, name)
		distance = min(distance, 3+4*levenshtein.ComputeDistance(leaf(wrong), leaf(name)))
		if wrong != "" && (strings.HasPrefix(name, wrong) || sameLetters(name, wrong)) {
			distance = min(distance, 3)
		}
		if nearest == "" || distance < least {
			nearest, least = name, distance
		}
	}
	if nearest == "" {
		return ""
	}
	return ": did you mean " + nearest + "?"
}

func sameLetters(a, b string) bool {
	return slices.Equal(slices.Sorted(slices.Values([]byte(a))), slices.Sorted(slices.Values([]byte(b))))
}

func leaf(key string) string { return key[strings.LastIndex(key, ".")+1:] }
