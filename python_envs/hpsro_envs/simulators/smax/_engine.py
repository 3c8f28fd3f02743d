"""SMAX's own functions, compiled for one fixed number of games.

Each batch shape takes seconds to compile and may round differently. So every call is
cut into chunks of one size: a game's bits never depend on the size of its batch, and
idle games cost nothing.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._library import heuristic_enemy, jax, jnp, smax_env
from ._units import ATTACK, COOLDOWN, HEALTH, MAP_SIZE, MOVE_X, MOVE_Y, X, Y

_CHUNK = 32

# What the heuristic remembers for a unit at first: no destination, and no target.
BLANK_MEMORY = (0.0, 0.0, -1.0)

_Arrays = tuple[NDArray[Any], ...]


def _chunked(for_one_game: Callable[..., tuple[Any, ...]]) -> Callable[..., _Arrays]:
    """Make a function of NumPy batches of any length. It compiles on its first call."""
    compiled = jax.jit(jax.vmap(for_one_game))

    def for_batch(*arrays: NDArray[Any]) -> _Arrays:
        games = len(arrays[0])
        chunks = []
        for first in range(0, games, _CHUNK):
            rows = np.arange(first, first + _CHUNK)  # the last game pads the last chunk
            chunks.append(compiled(*(array.take(rows, 0, mode="clip") for array in arrays)))
        return tuple(np.concatenate(parts)[:games] for parts in zip(*chunks, strict=True))

    return for_batch


class Engine:
    """One scenario. It holds no games: they are passed in, laid out as in `_units`.

    Each of `start`, `advance`, `look` and `script` is the method of that name with an
    underscore, over a batch. A `key` is a seed as two uint32, and a `draw` counts its uses.
    """

    def __init__(self, scenario: str) -> None:
        self._env = env = smax_env.SMAX(
            scenario=smax_env.map_name_to_scenario(scenario),
            map_width=MAP_SIZE,
            map_height=MAP_SIZE,
        )
        self.units: int = env.num_allies
        self.obs_size: int = env.obs_size
        types = np.asarray(env.scenario)[: self.units]
        self.roles: list[str] = [env.unit_type_names[kind] for kind in types]
        self.full_health = np.asarray(env.unit_type_health)[types]
        self.full_cooldown = np.asarray(env.unit_type_weapon_cooldowns)[types]
        self.radius = np.asarray(env.unit_type_radiuses)[types]

        self.start = _chunked(self._start)
        self.advance = _chunked(self._advance)
        self.look = _chunked(self._look)
        self.script = _chunked(self._script)

    def _start(self, key: Any) -> tuple[Any]:
        """Return a new game."""
        return (self._pack(self._env.reset(jax.random.fold_in(key, 0))[1]),)

    def _advance(self, key: Any, draw: Any, game: Any, actions: Any) -> tuple[Any, Any]:
        """Return the game after SMAX's own `actions`, and each team's shaped reward."""
        env = self._env
        by_name = dict(zip(env.agents, actions.reshape(-1), strict=True))
        # `step` would restart a finished game. The caller keeps the clock, since
        # SMAX's own runs one move over its limit.
        _, state, rewards, _, _ = env.step_env(
            jax.random.fold_in(key, draw), self._unpack(game), by_name
        )
        return self._pack(state), jnp.stack([rewards["ally_0"], rewards["enemy_0"]])

    def _look(self, game: Any) -> tuple[Any, Any]:
        """Return team 1's observations and legal actions."""
        state, team = self._unpack(game), self._env.agents[: self.units]
        obs, legal = self._env.get_obs(state), self._env.get_avail_actions(state)
        return jnp.stack([obs[name] for name in team]), jnp.stack([legal[name] for name in team])

    def _script(self, key: Any, draw: Any, game: Any, memory: Any) -> tuple[Any, Any]:
        """Return the heuristic's actions for team 1, and what it remembers after them."""
        policy = heuristic_enemy.create_heuristic_policy(self._env, 0)
        keys = jax.random.split(jax.random.fold_in(key, draw), self.units)
        before = heuristic_enemy.HeuristicPolicyState(memory[:, :2], memory[:, 2].astype(jnp.int32))
        actions, after = jax.vmap(policy)(keys, before, self._look(game)[0])
        return actions, jnp.column_stack([after.default_target, after.last_attacked_enemy])

    def _pack(self, state: Any) -> Any:
        fields = [
            state.unit_positions,
            state.unit_health,
            state.unit_weapon_cooldowns,
            state.prev_movement_actions,
            state.prev_attack_actions,
        ]
        return jnp.column_stack(fields).reshape(2, self.units, -1)

    def _unpack(self, game: Any) -> Any:
        units = game.reshape(2 * self.units, -1)
        return smax_env.State(
            unit_positions=units[:, X : Y + 1],
            unit_health=units[:, HEALTH],
            unit_alive=units[:, HEALTH] > 0,
            unit_weapon_cooldowns=units[:, COOLDOWN],
            prev_movement_actions=units[:, MOVE_X : MOVE_Y + 1],
            prev_attack_actions=units[:, ATTACK].astype(jnp.int32),
            unit_teams=self._env.teams,
            unit_types=self._env.scenario,
            step=jnp.array(0),
            done=jnp.array(False),
        )


@functools.cache
def engine_for(scenario: str) -> Engine:
    """Return the process's one engine for the scenario, so that it is compiled once."""
    return Engine(scenario)
