package chart

import (
	"image"
	"image/color"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"hpsro/hpsro/report/internal/label"
)

const (
	// mostNumbered is the most rows and columns whose values are written out.
	mostNumbered = 13
	// mostBoxes is the most cells that are drawn as shapes. More are one image.
	mostBoxes = 400
	// mostPixels is the most rows and columns of that image.
	mostPixels = 300
)

var (
	blank  = rgb(0xf3f5f8)
	higher = rgb(0x0b5fa5)
	lower  = rgb(0xc8500a)
)

// Heat is a table drawn in colours: blue above the centre and orange below it.
type Heat struct {
	X, Y       string // the axes' labels
	Rows, Cols []string
	Values     [][]float64 // NaN where there is none
	Centre     float64
}

// SVG draws the figure.
func (h Heat) SVG() []byte {
	p := newPlot(h.X, h.Y)
	nominal(&p.X, h.Cols, 16)
	downwards(&p.Y, h.Rows, 20)
	tall := vg.Length(min(70+26*len(h.Rows), 290))
	longest := slices.MaxFunc(h.Cols, func(a, b string) int { return len(a) - len(b) })
	if wide := p.X.Tick.Label.Width(label.Short(longest, longestLabel)); wide > max(20, vg.Length(240/len(h.Cols))) {
		p.X.Tick.Label.Rotation, p.X.Tick.Label.XAlign, p.X.Tick.Label.YAlign = math.Pi/6, text.XRight, text.YCenter
		tall += wide / 2
	}
	low, high := h.Centre, h.Centre
	for _, value := range slices.Concat(h.Values...) {
		if !math.IsNaN(value) {
			low, high = min(low, value), max(high, value)
		}
	}
	reach := max(h.Centre-low, high-h.Centre, 1e-9)
	p.Add(painter(func(c draw.Canvas, at func(x, y float64) vg.Point) {
		if len(h.Rows)*len(h.Cols) > mostBoxes {
			c.DrawImage(c.Rectangle, h.image(reach))
		} else {
			h.paintBoxes(c, at, reach)
		}
	}))
	var keys []key
	for _, value := range slices.Compact([]float64{low, (low + h.Centre) / 2, h.Centre, (h.Centre + high) / 2, high}) {
		keys = append(keys, key{label.Number(value), h.shade(value, reach)})
	}
	return render(p, tall, keys)
}

func (h Heat) shade(value, reach float64) color.NRGBA {
	switch share := (value - h.Centre) / reach; {
	case math.IsNaN(value):
		return white
	case share < 0:
		return blend(blank, lower, -share)
	default:
		return blend(blank, higher, share)
	}
}

func (h Heat) paintBoxes(c draw.Canvas, at func(x, y float64) vg.Point, reach float64) {
	decimals := max(0, min(2, 2-int(math.Log10(math.Abs(h.Centre)+reach))))
	for i, row := range h.Values {
		for j, value := range row {
			if math.IsNaN(value) {
				continue
			}
			x, y := float64(j), float64(i)
			fillBox(c, h.shade(value, reach), at(x-0.48, y-0.48), at(x+0.48, y+0.48))
			if max(len(h.Rows), len(h.Cols)) > mostNumbered {
				continue
			}
			style := textStyle(ink, text.XCenter)
			style.Font.Size--
			if math.Abs(value-h.Centre) > 0.65*reach {
				style.Color = white
			}
			number := strconv.FormatFloat(value, 'f', decimals, 64)
			if shown, _ := strconv.ParseFloat(number, 64); shown == 0 {
				number, style.Color = "0", blend(style.Color.(color.NRGBA), muted, 0.7)
			}
			c.FillText(style, at(x, y), number)
		}
	}
}

// image has a pixel for each cell, or for evenly spaced cells of a very large table.
func (h Heat) image(reach float64) image.Image {
	rows, cols := min(len(h.Rows), mostPixels), min(len(h.Cols), mostPixels)
	img := image.NewNRGBA(image.Rect(0, 0, cols, rows))
	for y := range rows {
		for x := range cols {
			img.SetNRGBA(x, y, h.shade(h.Values[y*len(h.Rows)/rows][x*len(h.Cols)/cols], reach))
		}
	}
	return img
}
