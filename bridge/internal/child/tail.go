package child

import (
	"strings"
	"sync"
)

const (
	tailLines = 25
	maxLine   = 1000
)

// tail keeps the last lines written to it, in bounded memory.
type tail struct {
	onLine func(string)

	mu      sync.Mutex
	lines   []string
	partial []byte
}

func (t *tail) Write(data []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, b := range data {
		switch {
		case b == '\n' || b == '\r':
			t.endLine()
		case len(t.partial) < maxLine:
			t.partial = append(t.partial, b)
		}
	}
	return len(data), nil
}

func (t *tail) flush() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.endLine()
}

func (t *tail) endLine() {
	if len(t.partial) == 0 {
		return
	}
	line := strings.ToValidUTF8(string(t.partial), "?")
	t.partial = t.partial[:0]
	t.lines = append(t.lines[max(0, len(t.lines)+1-tailLines):], line)
	if t.onLine != nil {
		t.onLine(line)
	}
}

// String returns the lines, indented.
func (t *tail) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.lines) == 0 {
		return ""
	}
	return "  " + strings.Join(t.lines, "\n  ")
}
