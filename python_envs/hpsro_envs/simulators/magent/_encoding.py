"""The agents' vector observation and the critic's state. docs/magent.md has the layouts."""

from __future__ import annotations

import numpy as np

from hpsro_envs.adapter import Floats

from ._rules import ATTACKS, VIEW_RADIUS
from ._sight import MATES, Sight

_NEAREST = 4
_OWN = 4
_HEAD = _OWN + len(ATTACKS)
_TOTALS = 5


def vector_size(units: int) -> int:
    """Return the number of values in an agent's observation."""
    return _HEAD + 2 * min(_NEAREST, units) * 3


def state_size(units: int) -> int:
    """Return the number of values in the critic's state."""
    return _TOTALS + 2 * units * 3


def vectors(sight: Sight, adjacent: Floats, clock: Floats) -> Floats:
    """Return observations indexed by value, agent and column. The dead see zeros."""
    _, units, columns = sight.x.shape
    alive = sight.health[MATES] > 0
    out = np.empty((vector_size(units), units, columns), np.float32)
    out[0] = _centred(sight.x[MATES].astype(np.float32), sight.size)
    out[1] = _centred(sight.y[MATES].astype(np.float32), sight.size)
    out[2] = sight.health[MATES]
    out[3] = clock
    out[_OWN:_HEAD] = adjacent
    out[:_HEAD] *= alive.astype(np.float32)

    index, present = sight.nearest(min(_NEAREST, units))
    present &= alive
    others = out[_HEAD:].reshape(2, -1, 3, units, columns)
    for value, axis in enumerate((sight.x, sight.y)):
        offset = axis.take(index)
        offset -= axis[MATES]
        offset *= present
        np.multiply(offset, np.float32(1 / VIEW_RADIUS), out=others[:, :, value])
    np.multiply(sight.health.take(index), present, out=others[:, :, 2])
    return out


def states(sight: Sight, clock: Floats) -> Floats:
    """Return critic states indexed by value and column."""
    _, units, columns = sight.x.shape
    alive = (sight.health > 0).astype(np.float32)
    out = np.empty((state_size(units), columns), np.float32)
    out[0] = clock
    out[1:3] = alive.sum(axis=1) / units
    # In float64 the sum is exact, so it cannot vary with the shape of the batch.
    out[3:5] = sight.health.sum(axis=1, dtype=np.float64) / units
    each = out[_TOTALS:].reshape(2, units, 3, columns)
    each[:, :, 0] = _centred(sight.x.astype(np.float32), sight.size) * alive
    each[:, :, 1] = _centred(sight.y.astype(np.float32), sight.size) * alive
    each[:, :, 2] = sight.health
    return out


def _centred(coordinate: Floats, size: int) -> Floats:
    """Scale coordinates so that the walls are at -1 and 1."""
    return coordinate * np.float32(2 / (size - 1)) - np.float32(1)
