// Package seed derives random numbers from a place in a run instead of drawing
// them from a stream. A number then depends on neither timing nor the number of
// workers, and a checkpoint needs to hold only the place.
package seed

import "math/rand/v2"

// Derive returns the seed at the given path below parent.
func Derive(parent uint64, path ...int) uint64 {
	for _, step := range path {
		parent = mix(mix(parent) + uint64(step))
	}
	return parent
}

// Named returns the seed of one purpose below parent.
func Named(parent uint64, purpose string) uint64 {
	for i := range len(purpose) {
		parent = Derive(parent, int(purpose[i]))
	}
	return parent
}

// Unit maps a seed to a number in [0, 1).
func Unit(seed uint64) float64 { return float64(mix(seed)>>11) / (1 << 53) }

// Stream returns a generator for work that needs many numbers in a fixed order.
func Stream(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, mix(seed))) }

// mix is one round of SplitMix64.
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
