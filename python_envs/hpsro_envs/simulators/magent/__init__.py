"""MAgent2's battle, made symmetric and zero-sum."""

from ._battle import Battle

__all__ = ["Battle"]
