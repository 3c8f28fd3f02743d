"""Serves two-team games to the hpsro trainer.

Subclass `Game` to write one game, or `Adapter` to step a whole batch at once.
"""

from hpsro_envs.adapter import (
    SCRIPT,
    Actions,
    Adapter,
    Agent,
    Batch,
    Ending,
    Piece,
    Scene,
    Seeds,
    Slots,
    Spec,
    Team,
)
from hpsro_envs.game import Game, Outcome

__all__ = [
    "SCRIPT",
    "Actions",
    "Adapter",
    "Agent",
    "Batch",
    "Ending",
    "Game",
    "Outcome",
    "Piece",
    "Scene",
    "Seeds",
    "Slots",
    "Spec",
    "Team",
]
