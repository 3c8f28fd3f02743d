package games

import (
	"fmt"
	"strings"
	"unicode"
)

// nfgScanner splits a Gambit file into braces, quoted strings and words. It
// keeps its first error and then reports the end of the file, so that a parser
// need only check once.
type nfgScanner struct {
	token string // the next token, with its quotes; empty at the end
	line  int    // of the next token
	rest  string
	err   error
}

func newNFGScanner(text string) *nfgScanner {
	s := &nfgScanner{rest: text, line: 1}
	s.take()
	return s
}

func isSeparator(r rune) bool { return r == ',' || unicode.IsSpace(r) }

// take returns the next token and moves past it.
func (s *nfgScanner) take() string {
	taken := s.token
	text := strings.TrimLeftFunc(s.rest, isSeparator)
	if text == "" {
		s.token, s.rest = "", ""
		return taken
	}
	s.line += strings.Count(taken, "\n") + strings.Count(s.rest[:len(s.rest)-len(text)], "\n")
	end := tokenEnd(text)
	if end > len(text) {
		s.failf("a quotation mark is never closed")
		return taken
	}
	s.token, s.rest = text[:end], text[end:]
	return taken
}

// tokenEnd returns the length of the first token, which is more than that of
// the text if it is an unclosed string.
func tokenEnd(text string) int {
	switch text[0] {
	case '{', '}':
		return 1
	case '"':
		end := 1
		for ; end < len(text) && text[end] != '"'; end++ {
			if text[end] == '\\' {
				end++
			}
		}
		return end + 1
	}
	if end := strings.IndexFunc(text, func(r rune) bool { return isSeparator(r) || strings.ContainsRune(`{}"`, r) }); end >= 0 {
		return end
	}
	return len(text)
}

func (s *nfgScanner) failf(format string, args ...any) {
	if s.err == nil {
		s.err = fmt.Errorf("line %d: %w", s.line, fmt.Errorf(format, args...))
	}
	s.token, s.rest = "", ""
}

func (s *nfgScanner) failExpecting(what string) {
	if s.token == "" {
		s.failf("the file ends where %s should be", what)
	}
	s.failf("expected %s, and found %.40q", what, s.token)
}

// accept moves past the next token if it is the given one.
func (s *nfgScanner) accept(token string) bool {
	if s.token != token {
		return false
	}
	s.take()
	return true
}

func (s *nfgScanner) atString() bool { return strings.HasPrefix(s.token, `"`) }

var unescape = strings.NewReplacer(`\"`, `"`, `\\`, `\`)

// label reads a quoted string, as one line of printable text.
func (s *nfgScanner) label(what string) string {
	if !s.atString() {
		s.failExpecting(what + " in quotation marks")
		return ""
	}
	quoted := s.take()
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return ' '
	}, unescape.Replace(quoted[1:len(quoted)-1])))
}

// list calls item until the brace that closes a list of 1 to limit items.
func (s *nfgScanner) list(what string, limit int, item func()) {
	if !s.accept("{") {
		s.failExpecting("the { that opens the " + what)
	}
	for n := 0; s.err == nil && (n == 0 || !s.accept("}")); n++ {
		if n == limit {
			s.failExpecting(fmt.Sprintf("a } after at most %d %s", limit, what))
			return
		}
		item()
	}
}

// scanWord reads the next token with parse.
func scanWord[T any](s *nfgScanner, what string, parse func(string) (T, error)) T {
	if s.token == "" || s.token == "}" {
		s.failExpecting(what)
	}
	value, err := parse(s.token)
	if err != nil {
		s.failf("%w", err)
	}
	s.take()
	return value
}
