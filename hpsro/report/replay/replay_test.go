package replay

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"image/gif"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"hpsro/envs"
)

// chase has team 1's piece cross the ground from the left. Team 2's is gone in the last scene.
func chase(ground string, steps int) Match {
	m := Match{Game: "chase", Teams: [2]string{"one", "two"}, Result: "team 1 wins"}
	for step := range steps + 1 {
		pieces := []envs.Piece{
			{Team: 0, Role: "unit", X: 1 + 8*float64(step)/float64(steps), Y: 1, Radius: 0.5, Health: 1},
			{Team: 1, Role: "unit", X: 9, Y: 9, Radius: 0.5, Health: 0.5},
		}
		m.Scenes = append(m.Scenes, envs.Scene{Ground: ground, Width: 10, Height: 10, Pieces: pieces[:2-step/steps]})
	}
	return m
}

func TestAGIFShowsPiecesWhereTheyAre(t *testing.T) {
	var out bytes.Buffer
	require.NoError(t, GIF(&out, chase("field", 2)))
	animation, err := gif.DecodeAll(&out)
	require.NoError(t, err)
	require.Len(t, animation.Image, 2*mostGlides+1)

	screen := image.NewRGBA(animation.Image[0].Rect)
	at := func(x, y int) color.RGBA { return screen.RGBAAt(x*squareSize/10, barHeight+y*squareSize/10) }
	draw.Draw(screen, screen.Rect, animation.Image[0], image.Point{}, draw.Over)
	assert.Equal(t, []color.RGBA{teamColours[0], soil, teamColours[1]}, []color.RGBA{at(1, 1), at(9, 1), at(9, 9)})
	for _, picture := range animation.Image[1:] {
		draw.Draw(screen, screen.Rect, picture, image.Point{}, draw.Over)
	}
	assert.Equal(t, []color.RGBA{soil, teamColours[0], soil}, []color.RGBA{at(1, 1), at(9, 1), at(9, 9)})
}

func TestALongMatchSkipsStepsButNotItsEnd(t *testing.T) {
	f, err := newFilm(chase("pitch", 3000))
	require.NoError(t, err)
	frames, _ := f.resample()
	assert.LessOrEqual(t, len(frames), mostPictures+1)
	assert.Equal(t, 3000, frames[len(frames)-1].step)
}

func TestThePlayerKeepsTextAsText(t *testing.T) {
	const markup = "</script><b id=x>"
	m := chase("pitch", 1)
	m.Game, m.Teams[1], m.Scenes[0].Caption, m.Scenes[0].Pieces[0].Role = markup, markup, markup, markup
	var out strings.Builder
	require.NoError(t, HTML(&out, m))
	assert.NotContains(t, out.String(), "<b id=x>")
	assert.Equal(t, 1, strings.Count(out.String(), "</script>"))
}

func TestScenesThatCannotBeDrawnAreRefused(t *testing.T) {
	flat, lost := chase("grid", 1), chase("grid", 1)
	flat.Scenes[0].Height, lost.Scenes[1].Pieces[0].X = 0, math.NaN()
	for message, m := range map[string]Match{"no scenes": {}, "size 10 by 0": flat, "NaN or an infinity at step 1": lost} {
		assert.ErrorContains(t, GIF(io.Discard, m), message)
		assert.ErrorContains(t, HTML(io.Discard, m), message)
	}
}

func TestRolesGetDistinctLetters(t *testing.T) {
	roles := []string{"marine", "marauder", "medivac", "zealot", "centre_back", ""}
	var marks []string
	for _, role := range roles {
		marks = append(marks, initials(role, roles))
	}
	assert.Equal(t, []string{"Mi", "Ma", "Me", "Z", "CB", ""}, marks)
}
