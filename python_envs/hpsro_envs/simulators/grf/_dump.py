"""The library's own record of an episode."""

from __future__ import annotations

import tempfile
from pathlib import Path

from hpsro_envs.simulators.grf._library import football_env_core, let_crashes_show
from hpsro_envs.simulators.grf._scenario import Scenario


class Dump:
    """Repeats an episode, move by move, on a FootballEnvCore that writes it down."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="hpsro-dump-")
        config = scenario.configure(seed)
        config.update({"dump_full_episodes": True, "tracesdir": self._folder.name})
        self._core = football_env_core.FootballEnvCore(config)
        let_crashes_show()
        self._core.write_dump("episode_done")
        config["tracesdir"] = "."  # The dump keeps this, and the library's tools write there.

    def step(self, actions: list[int]) -> None:
        """Repeat the actions that were sent to the engine."""
        self._core._env.waiting_for_game_count = 0  # They already restart stalled games.
        self._core.step(actions)

    def finish(self) -> bytes:
        """Return the dump of the moves so far, and remove its file."""
        self._core.close()
        with self._folder as folder:
            (path,) = Path(folder).iterdir()
            return path.read_bytes()
