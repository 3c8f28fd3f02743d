package replay

import (
	"slices"
	"strings"
	"unicode"
)

// initials returns one or two letters for a role: those that begin its words, or
// for a single word its first, with the first that tells it from the other roles.
func initials(role string, roles []string) string {
	words := strings.FieldsFunc(strings.ToUpper(role), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	if len(words) == 0 {
		return ""
	}
	letters := []rune(words[0])
	if len(words) > 1 {
		return string([]rune{letters[0], []rune(words[1])[0]})
	}
	for i, letter := range letters {
		shared := slices.ContainsFunc(roles, func(other string) bool {
			return other != role && strings.HasPrefix(strings.ToUpper(other), string(letters[:i+1]))
		})
		switch {
		case shared:
		case i == 0:
			return string(letter)
		default:
			return string([]rune{letters[0], unicode.ToLower(letter)})
		}
	}
	return string(letters[0])
}
