// Package label words the names and numbers that reports and replays show.
package label

import (
	"math"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// Plain returns text on one line, without the characters that XML forbids.
func Plain(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, text)
}

// Short returns plain text of at most limit characters. It cuts the middle out,
// since names often differ only at their ends.
func Short(text string, limit int) string {
	runes := []rune(Plain(text))
	if len(runes) <= limit {
		return string(runes)
	}
	tail := (limit - 1) / 2
	return string(runes[:limit-1-tail]) + "…" + string(runes[len(runes)-tail:])
}

// Number returns x with up to three decimals, or two digits if it is smaller than that.
func Number(x float64) string {
	switch size := math.Abs(x); {
	case size < 1e-12: // rounding error
		return "0"
	case size < 0.001:
		return strconv.FormatFloat(x, 'g', 2, 64)
	case size >= 100:
		return strconv.FormatFloat(math.Round(x*10)/10, 'f', -1, 64)
	default:
		return strconv.FormatFloat(math.Round(x*1000)/1000, 'f', -1, 64)
	}
}

// Percent returns a share as a percentage.
func Percent(share float64) string {
	return strconv.FormatFloat(math.Round(share*1000)/10, 'f', -1, 64) + "%"
}

// Count returns n with its thousands marked.
func Count(n int) string { return message.NewPrinter(language.English).Sprint(n) }

// Counted returns n and a noun that takes an s in the plural.
func Counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Count(n) + " " + noun
}
