"""Imports JAX and JaxMARL, set up for one core and a compilation cache."""

from __future__ import annotations

import contextlib
import hashlib
import os
import platform
import sys
from pathlib import Path

import jax
import jax.numpy as jnp


def _cache_folder() -> Path:
    """Return a folder of the user's cache for this kind of processor.

    Compiled code is only safe where it was built, and cluster nodes share a home.
    """
    home = Path.home()
    default = home / "Library/Caches" if sys.platform == "darwin" else home / ".cache"
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or default)
    root = Path(os.environ.get("HPSRO_CACHE") or user_cache / "hpsro")
    features = ""
    with contextlib.suppress(OSError), open("/proc/cpuinfo") as lines:
        features = next((line for line in lines if line.startswith(("flags", "Features"))), "")
    return (
        root / "jax" / f"{platform.machine()}-{hashlib.sha256(features.encode()).hexdigest()[:12]}"
    )


# Importing JaxMARL starts the backend, which reads these once. The trainer runs a sidecar on
# each core, so more threads would only contend.
os.environ["PJRT_NPROC"] = "1"
jax.config.update("jax_platforms", "cpu")
jax.config.update("jax_cpu_enable_async_dispatch", False)
jax.config.update("jax_compilation_cache_dir", str(_cache_folder()))
jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)

import jaxmarl  # noqa: E402
from jaxmarl.environments.smax import heuristic_enemy, smax_env  # noqa: E402

__all__ = ["heuristic_enemy", "jax", "jaxmarl", "jnp", "smax_env"]
