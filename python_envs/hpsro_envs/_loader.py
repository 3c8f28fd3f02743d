"""Finds the class that a command line names."""

from __future__ import annotations

import importlib
import importlib.util
import os
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from hpsro_envs.adapter import Adapter
from hpsro_envs.game import Game, _Games


class LoadError(Exception):
    """A class that cannot be served, for a reason that needs no traceback."""


def load(target: str, options: dict[str, Any]) -> Callable[[int], Adapter]:
    """Return a builder of adapters for `module:Class` or `file.py:Class`."""
    place, _, name = target.rpartition(":")
    if not place:
        raise LoadError(f"{target!r} is neither module:Class nor file.py:Class")
    # The working folder comes last, so that a stray file there hides no library.
    sys.path.append(os.getcwd())
    try:
        module = _import_file(Path(place)) if place.endswith(".py") else _import_module(place)
    except ModuleNotFoundError as error:
        raise LoadError(
            f"{sys.executable} cannot import {error.name}: check the name, and if it is a "
            "package, install it or set env.python to an interpreter that has it"
        ) from error
    found: Any = getattr(module, name, None)
    if not isinstance(found, type) or not issubclass(found, Adapter | Game):
        raise LoadError(f"{place} has no subclass of hpsro_envs.Game or Adapter named {name}")
    build: Callable[..., Any] = found
    if issubclass(found, Game):
        return lambda games: _Games(build, games, options)
    return lambda games: build(games, **options)


def _import_module(place: str) -> ModuleType:
    folder, name = os.path.split(place)
    if folder:
        sys.path.append(folder)
    return importlib.import_module(name)


def _import_file(path: Path) -> ModuleType:
    # A file may well be called game.py or random.py, and must not replace a loaded module.
    name = f"_hpsro_{path.stem}" if path.stem in sys.modules else path.stem
    spec = importlib.util.spec_from_file_location(name, path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise LoadError(f"there is no file {path}")
    sys.path.append(str(path.resolve().parent))
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
