package replay

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// neutral is the index in teamColours of a piece that belongs to neither team.
const neutral = 2

var (
	teamColours = [3]color.RGBA{{0x4d, 0xa8, 0xff, 0xff}, {0xff, 0x8a, 0x3d, 0xff}, {0xff, 0xff, 0xff, 0xff}}
	night       = color.RGBA{0x0f, 0x14, 0x1e, 0xff}
	soil        = color.RGBA{0x19, 0x21, 0x30, 0xff}
	furrow      = color.RGBA{0x27, 0x32, 0x46, 0xff}
	grass       = [2]color.RGBA{{0x1d, 0x5c, 0x3a, 0xff}, {0x21, 0x66, 0x41, 0xff}}
	chalk       = color.RGBA{0xb5, 0xd3, 0xc0, 0xff}
)

// mostFurrows is the most lines across a grid or a field.
const mostFurrows = 128

// paintGround draws the ground on a canvas of the view's size.
func (v view) paintGround(c draw.Canvas) {
	at := func(x, y float64) vg.Point {
		return vg.Point{X: c.Min.X + vg.Length((x-v.left)*v.scale), Y: c.Max.Y - vg.Length((y-v.top)*v.scale)}
	}
	if v.ground == "pitch" {
		v.paintPitch(c, at)
		return
	}
	c.FillPolygon(soil, box(c.Min, c.Max))
	gap := math.Ceil(max(v.right-v.left, v.bottom-v.top) / mostFurrows)
	if v.ground != "grid" {
		gap *= 4
	}
	line := draw.LineStyle{Color: furrow, Width: 1}
	for x := math.Ceil(v.left/gap) * gap; x <= v.right; x += gap {
		c.StrokeLines(line, []vg.Point{at(x, v.top), at(x, v.bottom)})
	}
	for y := math.Ceil(v.top/gap) * gap; y <= v.bottom; y += gap {
		c.StrokeLines(line, []vg.Point{at(v.left, y), at(v.right, y)})
	}
}

// paintPitch draws markings in the proportions of a pitch of 105 by 68 metres.
func (v view) paintPitch(c draw.Canvas, at func(x, y float64) vg.Point) {
	const stripes = 12
	w, h := v.width, v.height
	c.FillPolygon(grass[0], box(c.Min, c.Max))
	for i := 0.0; i < stripes; i += 2 {
		c.FillPolygon(grass[1], box(at(i*w/stripes, 0), at((i+1)*w/stripes, h)))
	}
	line := draw.LineStyle{Color: chalk, Width: 1.5}
	c.StrokeLines(line, box(at(0, 0), at(w/2, h)), box(at(w/2, 0), at(w, h)))
	// The penalty area, the goal area and the goal, by depth and half width.
	for _, area := range [][2]float64{{16.5, 20.2}, {5.5, 9.2}, {-2, 3.7}} {
		depth, half := area[0]*w/105, area[1]*h/68
		c.StrokeLines(line, box(at(0, h/2-half), at(depth, h/2+half)), box(at(w, h/2-half), at(w-depth, h/2+half)))
	}
	c.SetLineStyle(line)
	c.Stroke(arc(at(w/2, h/2), 9.15*w/105*v.scale, 1))
}

func box(from, to vg.Point) []vg.Point {
	return []vg.Point{from, {X: to.X, Y: from.Y}, to, {X: from.X, Y: to.Y}, from}
}

// arc returns a share of a circle, clockwise from its top.
func arc(centre vg.Point, radius, share float64) vg.Path {
	var path vg.Path
	path.Move(centre.Add(vg.Point{Y: vg.Length(radius)}))
	path.Arc(centre, vg.Length(radius), math.Pi/2, -2*math.Pi*share)
	return path
}
