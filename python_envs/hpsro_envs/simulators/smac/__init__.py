"""Competitive SMAC: StarCraft II battles with both teams under control."""

from hpsro_envs.simulators.smac._adapter import StarCraft

__all__ = ["StarCraft"]
