"""JaxMARL's SMAX with both teams under our control. It is not StarCraft."""

from ._skirmish import Skirmish

__all__ = ["Skirmish"]
