package chart

import (
	"encoding/xml"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"hpsro/hpsro/report/internal/stats"
)

// texts requires a well-formed figure without bad coordinates, and returns its pieces of text.
func texts(t *testing.T, svg []byte) []string {
	t.Helper()
	var document struct {
		Texts []string `xml:"g>text"`
	}
	require.NoError(t, xml.Unmarshal(svg, &document))
	require.NotContains(t, string(svg), "NaN")
	require.NotContains(t, string(svg), "Inf")
	return document.Texts
}

func curve(points ...Point) Lines { return Lines{Curves: []Curve{{Pieces: [][]Point{points}}}} }

func TestNamesStayText(t *testing.T) {
	const name, shown = "</text>&\x01\"", `</text>& "`
	rows := []Row{{Name: name}}
	for kind, svg := range map[string][]byte{
		"lines":     Lines{X: name, Curves: []Curve{{Name: name, Pieces: [][]Point{{Exactly(1, 1)}}}}}.SVG(),
		"shares":    Shares(name, rows),
		"intervals": Intervals(name, rows),
		"heat":      Heat{X: name, Rows: []string{name}, Cols: []string{name}, Values: [][]float64{{0}}}.SVG(),
		"radar":     Radar([]string{name, "b", "c"}, []Profile{{Name: name, Values: []float64{0, -1, 1}}}),
		"simplex":   Simplex([3]string{name}, [][][3]float64{{{1, 0, 0}}}, 0),
	} {
		assert.Contains(t, texts(t, svg), shown, kind)
	}
}

func TestAxesSuitTheirData(t *testing.T) {
	assert.Nil(t, curve().SVG())
	assert.Subset(t, texts(t, curve(Exactly(0, 0), Exactly(2.5e6, 0.3)).SVG()), []string{"0.5M", "2.5M", "0.15", "0.3"})
	assert.Subset(t, texts(t, curve(Exactly(0, 1e-16), Exactly(1, -1e-16)).SVG()), []string{"-1", "1"}, "rounding errors are not magnified")
	assert.Contains(t, texts(t, Intervals("", []Row{{Interval: stats.Interval{Value: 1000, Low: 1000, High: 1000}}})), "1000")
}

func TestLongRunsMakeSmallFigures(t *testing.T) {
	var points []Point
	for i := range 200_000 {
		y := math.Sin(float64(i))
		points = append(points, Point{float64(i), y, y - 1, y + 1})
	}
	assert.Less(t, len(curve(points...).SVG()), 40_000)
	assert.Less(t, len(Lines{Curves: []Curve{{Pieces: slices.Collect(slices.Chunk(points, 3))}}}.SVG()), 40_000)

	names := slices.Repeat([]string{"1"}, 1000)
	heat := Heat{Rows: names, Cols: names, Values: slices.Repeat([][]float64{slices.Repeat([]float64{0, 1}, 500)}, 1000)}
	assert.Less(t, len(heat.SVG()), 40_000)
}

func TestThinningAverages(t *testing.T) {
	var points []Point
	for i := range 2 * mostPoints {
		points = append(points, Exactly(float64(i), float64(i%2)))
	}
	thinned := thin([][]Point{points[:100], points[100:]})
	require.Len(t, thinned, 2)
	assert.Len(t, thinned[0], 50)
	assert.Equal(t, Exactly(100.5, 0.5), thinned[1][0])
}

func TestACurveDoesNotHideItsTwin(t *testing.T) {
	lines := curve(Exactly(0, 2), Exactly(1, 0))
	assert.NotContains(t, string(lines.SVG()), "dasharray")
	lines.Curves = append(lines.Curves, lines.Curves[0])
	assert.Contains(t, string(lines.SVG()), "dasharray")
}
