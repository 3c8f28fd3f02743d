"""Google Research Football, played on its engine with both teams under control."""

from hpsro_envs.simulators.grf._adapter import Football

__all__ = ["Football"]
