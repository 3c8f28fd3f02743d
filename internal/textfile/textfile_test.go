package textfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
)

func TestDecodeGivesTheSameTextHoweverItWasSaved(t *testing.T) {
	const want = "name: Zoë ⚽ 🏆\nseed: 1\n"
	for name, enc := range map[string]encoding.Encoding{
		"UTF-8":           unicode.UTF8,
		"UTF-8 marked":    unicode.UTF8BOM,
		"UTF-16LE":        unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16LE marked": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":        unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-16BE marked": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	} {
		for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
			saved, err := enc.NewEncoder().String(strings.ReplaceAll(want, "\n", lineEnd))
			require.NoError(t, err)
			got, err := Decode([]byte(saved))
			require.NoError(t, err, name)
			assert.Equal(t, want, string(got), "%s with %q", name, lineEnd)
		}
	}
}

func TestDecodeRefusesWhatItWouldHaveToGuess(t *testing.T) {
	for saved, want := range map[string]string{
		"a: 1\r\nb: Zo\xeb\r\n":         "line 2: byte 0xEB is not valid UTF-8",
		"PK\x03\x04\x00":                "line 1: a zero byte",
		"\xff\xfea\x00b":                "UTF-16 but is damaged",
		"\xff\xfe\x3c\xd8":              "UTF-16 but is damaged",
		"\xff\xfe\x3c\xd8a\x00":         "UTF-16 but is damaged",
		"\xff\xfe\x00\x00a\x00\x00\x00": "UTF-32",
	} {
		_, err := Decode([]byte(saved))
		assert.ErrorContains(t, err, want, "%q", saved)
	}
}

func TestReadKeepsToItsLimitAndNamesTheFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "game.yaml")
	_, err := Read(path, 10)
	require.ErrorIs(t, err, os.ErrNotExist)

	require.NoError(t, os.WriteFile(path, []byte("a: 1\r\n"), 0o600))
	text, err := Read(path, 6)
	require.NoError(t, err)
	assert.Equal(t, "a: 1\n", string(text))

	_, err = Read(path, 5)
	require.EqualError(t, err, path+": the file is larger than the limit of 5 bytes")
	_, err = Read("/dev/zero", 1<<20)
	assert.ErrorContains(t, err, "limit of 1 MiB")
}
