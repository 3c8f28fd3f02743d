"""The scripted opponent: close in on the nearest enemy, and strike the weakest within reach."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ._rules import FIRST_ATTACK, MOVES, STAY
from ._sight import ENEMIES, MATES, Sight, Surveyor

_DX, _DY = np.array(MOVES, np.int16).T[:, :, None, None]


def scripted_actions(sight: Sight, surveyor: Surveyor) -> NDArray[np.intp]:
    """Return actions indexed by agent and column."""
    adjacent = surveyor.adjacent_enemies(sight)
    in_reach = adjacent > 0
    weakest = np.where(in_reach, adjacent, np.inf).argmin(axis=0)
    return np.where(in_reach.any(axis=0), FIRST_ATTACK + weakest, _approach(sight, surveyor))


def _approach(sight: Sight, surveyor: Surveyor) -> NDArray[np.intp]:
    """Choose the move to the free cell that is closest to the nearest enemy."""
    target = sight.nearest(1)[0][ENEMIES, 0]
    x, y = sight.x[MATES] + _DX, sight.y[MATES] + _DY
    distance = (x - sight.x.take(target)) ** 2 + (y - sight.y.take(target)) ** 2
    blocked = surveyor.around(sight, MATES, MOVES) + surveyor.around(sight, ENEMIES, MOVES) > 0
    blocked |= (np.minimum(x, y) < 1) | (np.maximum(x, y) > sight.size - 2)
    blocked[STAY] = False
    distance[blocked] = np.iinfo(distance.dtype).max
    moves: NDArray[np.intp] = distance.argmin(axis=0)
    return moves
