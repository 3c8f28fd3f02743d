"""The constants of MAgent2's battle_v4."""

from __future__ import annotations

import numpy as np

HIT_POINTS = np.float32(10)
DAMAGE = np.float32(2)
RECOVERY = np.float32(0.1)
VIEW_RADIUS = 6
VIEW_SHAPE = (13, 13, 5)

# Offsets (dx, dy) in the engine's order of actions: moves, then attacks. y grows downwards.
MOVES = [(dx, dy) for dy in range(-2, 3) for dx in range(-2, 3) if dx * dx + dy * dy <= 4]
ATTACKS = [(dx, dy) for dy in range(-1, 2) for dx in range(-1, 2) if dx or dy]
STAY = MOVES.index((0, 0))
FIRST_ATTACK = len(MOVES)
ACTIONS = len(MOVES) + len(ATTACKS)

# Each action as it reads after a half turn of the map.
TURNED = np.array([*reversed(range(FIRST_ATTACK)), *reversed(range(FIRST_ATTACK, ACTIONS))])


def _heading(dx: int, dy: int) -> str:
    name = ("north", "", "south")[np.sign(dy) + 1] + ("west", "", "east")[np.sign(dx) + 1]
    return f"{name}_2" if 2 in (abs(dx), abs(dy)) else name


ACTION_NAMES = (
    *("stay" if move == (0, 0) else f"move_{_heading(*move)}" for move in MOVES),
    *(f"attack_{_heading(*attack)}" for attack in ATTACKS),
)
