"""A game's whole state as one array, indexed by team, unit and field, and its mirror image."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hpsro_envs.adapter import Floats

FIELDS = 7
X, Y, HEALTH, COOLDOWN, MOVE_X, MOVE_Y, ATTACK = range(FIELDS)

MAP_SIZE = 32
MOVE_NAMES = ("move_north", "move_east", "move_south", "move_west", "stop")
STOP = MOVE_NAMES.index("stop")
FIRST_ATTACK = len(MOVE_NAMES)


def turned_actions(units: int) -> NDArray[np.int32]:
    """Map team 2's actions to SMAX's, which number its targets backwards and turn no moves."""
    attacks = reversed(range(FIRST_ATTACK, FIRST_ATTACK + units))
    return np.array([2, 3, 0, 1, STOP, *attacks], np.int32)


def mirrored(games: Floats) -> Floats:
    """Swap the teams and give the map a half turn, so that team 2 can be treated as team 1."""
    image = games[:, ::-1].copy()
    for axis in (X, Y):
        image[..., axis] = MAP_SIZE - image[..., axis]
    for axis in (MOVE_X, MOVE_Y):
        image[..., axis] = -image[..., axis]
    attack: NDArray[Any] = image[..., ATTACK]  # 0 if the last action was not an attack
    image[..., ATTACK] = np.where(attack > 0, 2 * FIRST_ATTACK + games.shape[2] - 1 - attack, 0)
    return image
