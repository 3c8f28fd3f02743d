package agents

import (
	"math/bits"
	"math/rand/v2"

	"hpsro/agents/internal/nn"
)

const (
	// blockSeats is the most seats that go through a network at once. Their
	// activations stay in the core's cache from the forward pass to the backward.
	blockSeats = 192
	// maxShards bounds the parts that a batch is cut into, and so the cores that
	// one update can use.
	maxShards = 16
)

// A trainee is a network with its optimiser and its view of the rollout.
type trainee struct {
	actor
	name  string
	in    *frames
	adam  nn.Adam
	units []unit
	// width is the number of seats in each step of a unit: 1, or the whole team.
	width int
}

// A unit is the least that a network can be trained on: one seat, a whole row
// for a chain, and several steps of either with a GRU.
type unit struct {
	first  seat
	acting int32 // how many of its seats chose an action
}

func newTrainee(name string, a actor, in *frames) *trainee {
	tr := &trainee{actor: a, name: name, in: in, width: 1}
	if _, chained := a.net.(chain); chained {
		tr.width = len(a.members)
	}
	return tr
}

// gather lists the units of the given length from step first up to step end. It
// leaves out those in which nobody acts, unless all are wanted.
func (tr *trainee) gather(games, first, end, steps int, all bool) {
	tr.units = tr.units[:0]
	for t := first; t < end; t += steps {
		for i := 0; i < len(tr.members); i += tr.width {
			for row := t * games; row < (t+1)*games; row++ {
				u := unit{first: seat{int32(row), int32(tr.members[i])}}
				for _, m := range tr.members[i : i+tr.width] {
					for step := range steps {
						u.acting += int32(tr.in.alive[m][row+step*games])
					}
				}
				if all || u.acting > 0 {
					tr.units = append(tr.units, u)
				}
			}
		}
	}
}

// A dealer splits units into minibatches, in memory that it reuses.
type dealer struct {
	labels []int32
	hands  [][]unit
}

// deal returns n random parts of nearly equal size. Each keeps the units' order,
// so that a pass reads the rollout from front to back.
func (d *dealer) deal(rng *rand.Rand, units []unit, n int) [][]unit {
	if n == 0 {
		return nil
	}
	d.labels, d.hands = resize(d.labels, len(units)), resize(d.hands, n)
	for hand := range d.hands {
		d.hands[hand] = d.hands[hand][:0]
		labels := part(d.labels, hand, n)
		for i := range labels {
			labels[i] = int32(hand)
		}
	}
	if n > 1 {
		rng.Shuffle(len(units), func(i, j int) { d.labels[i], d.labels[j] = d.labels[j], d.labels[i] })
	}
	for i, hand := range d.labels {
		d.hands[hand] = append(d.hands[hand], units[i])
	}
	return d.hands
}

// A pass is one trip of some units through a trainee's network.
type pass struct {
	*trainee
	batch        []unit
	games, steps int
}

// shards returns the number of parts that the pass is cut into. It is a power
// of two, which shares out evenly on most machines, and depends on nothing but
// the batch.
func (p pass) shards() int {
	blocks := min(len(p.batch)*p.width*p.steps/blockSeats, len(p.batch), maxShards)
	return 1 << (bits.Len(uint(max(blocks, 1))) - 1)
}

// forward runs one shard through the network block by block, and calls visit
// with each block's seats and output. With a gradient, visit may go backward.
func (p pass) forward(w *workspace, shard int, grad []float32, visit func(seats []seat, out output)) {
	units := part(p.batch, shard, p.shards())
	perBlock := max(blockSeats/(p.width*p.steps), 1)
	blocks := (len(units) + perBlock - 1) / perBlock
	for b := range blocks {
		w.seats = w.seats[:0]
		for step := range p.steps {
			for _, u := range part(units, b, blocks) {
				for m := range int32(p.width) {
					w.seats = append(w.seats, seat{u.first.row + int32(step*p.games), u.first.member + m})
				}
			}
		}
		w.tape.Begin(p.params, grad)
		visit(w.seats, p.net.forward(w, p.in, w.seats, p.steps))
	}
}

// part returns the ith of n nearly equal parts.
func part[T any](s []T, i, n int) []T { return s[i*len(s)/n : (i+1)*len(s)/n] }
