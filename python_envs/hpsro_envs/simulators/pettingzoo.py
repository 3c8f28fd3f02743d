"""Any PettingZoo ParallelEnv with discrete actions, played as two teams."""

from __future__ import annotations

import contextlib
import importlib
import re
from collections.abc import Callable, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
from gymnasium import spaces
from pettingzoo import ParallelEnv

from hpsro_envs.adapter import (
    Actions,
    Adapter,
    Agent,
    Batch,
    Ending,
    Floats,
    Seeds,
    Slots,
    Spec,
    Team,
)

_MASK = "action_mask"
_DEFAULT_MAX_STEPS = 1000
_FLAT_SPACES = (spaces.Box, spaces.Discrete, spaces.MultiBinary, spaces.MultiDiscrete)

# Team 1's payoff, from the sum of each team's rewards so far and whether the game is over.
_PAYOFFS: dict[str, Callable[[float, float, bool], float]] = {
    "difference": lambda first, second, over: (first - second) / 2,
    "team_1": lambda first, second, over: first,
    "team_2": lambda first, second, over: -second,
    "outcome": lambda first, second, over: float(np.sign(first - second)) if over else 0.0,
}


class _Member:
    """One agent of the game, and how to read its spaces."""

    def __init__(self, env: Any, key: Any) -> None:
        self.key = key
        actions, space = env.action_space(key), env.observation_space(key)
        if not isinstance(actions, spaces.Discrete):
            raise ValueError(
                f"{key} has a {type(actions).__name__} action space, and only Discrete is "
                "supported: see whether env.args can switch the game to discrete actions"
            )
        if isinstance(space, spaces.Dict) and _MASK in space.spaces:
            space = spaces.Dict({k: part for k, part in space.spaces.items() if k != _MASK})
        _require_flat(key, space)
        self._space = space
        self.first_action = int(actions.start)
        role = re.sub(r"[_-]?\d+$", "", str(key))
        self.agent = Agent(str(key), int(spaces.flatdim(space)), int(actions.n), role)

    def flatten(self, observation: Any) -> Floats:
        # Some games declare only the inner space of an observation that comes with a mask.
        if isinstance(observation, Mapping) and not isinstance(self._space, spaces.Dict):
            observation = observation["observation"]
        return self._sized("observation", spaces.flatten(self._space, observation), self.agent.obs)

    def mask(self, observation: Any, info: Any) -> Floats:
        for source in (observation, info):
            if isinstance(source, Mapping) and source.get(_MASK) is not None:
                return self._sized("action mask", source[_MASK], self.agent.actions)
        return np.ones(self.agent.actions, np.float32)

    def _sized(self, what: str, values: Any, size: int) -> Floats:
        flat = np.asarray(values, np.float32).ravel()
        if flat.size != size:
            raise ValueError(
                f"{self.key}'s {what} has {flat.size} values, but its space has {size}"
            )
        return flat


class _Game:
    """One ParallelEnv and the episode in it."""

    def __init__(self, env: Any) -> None:
        self.env = env

    def reset(self, seed: int) -> None:
        # Games that seed NumPy's old generator take nothing wider than this.
        self.observations, self.infos = self.env.reset(seed=seed % 2**31)
        self.steps = 0
        self.returns = [0.0, 0.0]
        self.truncated = False
        self._gone: set[Any] = set()
        self.playing = set(self.env.agents)

    def step(self, actions: dict[Any, int]) -> Mapping[Any, float]:
        self.observations, rewards, terminated, truncated, self.infos = self.env.step(actions)
        self.steps += 1
        self.truncated = any(truncated.values())
        self._gone |= {key for flags in (terminated, truncated) for key in flags if flags[key]}
        self.playing = set(self.env.agents) - self._gone
        return dict(rewards)


class PettingZoo(Adapter):
    """Copies of one game. `teams` holds each team's patterns of agent names."""

    def __init__(
        self,
        games: int,
        module: str,
        teams: Sequence[Sequence[str]],
        args: Mapping[str, Any] | None = None,
        max_steps: int = 0,
        payoff: str = "difference",
        seedable: bool = True,
    ) -> None:
        if payoff not in _PAYOFFS:
            raise ValueError(f"unknown payoff rule {payoff!r}: choose {', '.join(_PAYOFFS)}")
        self._payoff = _PAYOFFS[payoff]
        make = _factory(module, args or {}, max_steps)
        self._games = [_Game(make()) for _ in range(games)]
        env = self._games[0].env
        self._teams = [
            [_Member(env, key) for key in keys] for keys in _split(env.possible_agents, teams)
        ]
        self._games[0].reset(0)
        own_state = _state_size(env)
        self._has_state = own_state > 0
        state = own_state or sum(member.agent.obs for team in self._teams for member in team)
        first, second = (Team(tuple(m.agent for m in team), state + 1) for team in self._teams)
        self.spec = Spec(
            name=f"pettingzoo_{module}",
            teams=(first, second),
            max_steps=max_steps or _own_limit(env) or _DEFAULT_MAX_STEPS,
            version=f"pettingzoo {version('pettingzoo')}",
            seedable=seedable,
        )

    def reset(self, slots: Slots, seeds: Seeds) -> None:
        for slot, seed in zip(slots.tolist(), seeds.tolist(), strict=True):
            self._games[slot].reset(seed)

    def step(self, slots: Slots, actions: Actions, out: Batch) -> None:
        for slot in slots.tolist():
            game = self._games[slot]
            before = self._payoff(game.returns[0], game.returns[1], False)
            rewards = game.step(self._orders(game, [team[:, slot] for team in actions]))
            for side, team in enumerate(self._teams):
                game.returns[side] += sum(float(rewards.get(member.key, 0)) for member in team)
            over = not game.playing or game.steps >= self.spec.max_steps
            value = self._payoff(game.returns[0], game.returns[1], over)
            out.teams[0].reward[slot], out.teams[1].reward[slot] = value - before, before - value
            if over:
                timed_out = game.playing or game.truncated
                out.ending[slot] = Ending.TIME_UP if timed_out else Ending.FINISHED
                out.payoff[:, slot] = value, -value

    def _orders(self, game: _Game, actions: list[Any]) -> dict[Any, int]:
        """An agent that is in the game but has no choice is sent its first action."""
        return {
            member.key: member.first_action + (int(action) if _legal(game, member).any() else 0)
            for team, chosen in zip(self._teams, actions, strict=True)
            for member, action in zip(team, chosen, strict=True)
            if member.key in game.playing
        }

    def observe(self, slots: Slots, out: Batch) -> None:
        for slot in slots.tolist():
            game = self._games[slot]
            for team, view in zip(self._teams, out.teams, strict=True):
                for i, member in enumerate(team):
                    legal = _legal(game, member)
                    view.alive[i, slot] = alive = legal.any()
                    view.legal[i][slot] = legal if alive else 1
                    seen = game.observations.get(member.key) if member.key in game.playing else None
                    view.obs[i][slot] = 0 if seen is None else member.flatten(seen)
            if self._has_state:
                state = np.ravel(game.env.state())
            else:
                state = np.concatenate([obs[slot] for view in out.teams for obs in view.obs])
            for view in out.teams:
                view.state[slot, :-1] = state
                view.state[slot, -1] = 1 - game.steps / self.spec.max_steps

    def close(self) -> None:
        with contextlib.ExitStack() as stack:
            for game in self._games:
                stack.callback(game.env.close)


def _legal(game: _Game, member: _Member) -> Any:
    """Return the member's mask, which is all false when it has no move to make."""
    if member.key not in game.playing or member.key not in game.observations:
        return np.zeros(member.agent.actions, np.bool_)
    return member.mask(game.observations[member.key], game.infos.get(member.key)) != 0


def _factory(module: str, args: Mapping[str, Any], max_steps: int) -> Callable[[], Any]:
    """Return what builds the game that `module` or `module:callable` names."""
    path, _, name = module.partition(":")
    try:
        imported = importlib.import_module(path)
    except ModuleNotFoundError as error:
        raise ValueError(
            f"cannot import {path} ({error}): add its package to env.packages, "
            "run from its folder, or set env.python"
        ) from error
    build = getattr(imported, name or "parallel_env", None)
    if not callable(build):
        raise ValueError(
            f"{path} has no {name or 'parallel_env'}: name what builds the game, as in {path}:make"
        )
    make = partial(build, **args)
    env = make()
    if not isinstance(env, ParallelEnv):
        raise ValueError(
            f"{module} gave a {type(env).__name__}, not a ParallelEnv: "
            "pettingzoo.utils.conversions can wrap a turn-based game"
        )
    limit = _own_limit(env)
    env.close()
    if limit and max_steps > limit and "max_cycles" not in args:
        longer = partial(make, max_cycles=max_steps)
        with contextlib.suppress(TypeError):  # The limit may be no argument of this game.
            longer().close()
            return longer
    return make


def _own_limit(env: Any) -> int:
    limit = getattr(env.unwrapped, "max_cycles", None)
    return limit if isinstance(limit, int) and limit > 0 else 0


def _state_size(env: Any) -> int:
    """Return the size of state(), or 0 if the game has none that is an array."""
    try:
        state = env.state()
        return 0 if state is None else np.asarray(state, np.float32).size
    except (NotImplementedError, AttributeError, TypeError, ValueError):
        return 0


def _split(keys: Sequence[Any], teams: Sequence[Sequence[str]]) -> list[list[Any]]:
    """Give every agent to the one team that has a pattern for it."""
    if len(teams) != 2 or not all(teams):
        raise ValueError("env.teams needs two lists of patterns, as in [[adversary_*],[agent_*]]")
    listing = f"the agents are {', '.join(map(str, keys))}"
    for pattern in (*teams[0], *teams[1]):
        if not any(fnmatchcase(str(key), pattern) for key in keys):
            raise ValueError(f"env.teams: {pattern} matches no agent; {listing}")
    split = [[k for k in keys if any(fnmatchcase(str(k), p) for p in team)] for team in teams]
    for key in keys:
        if (key in split[0]) == (key in split[1]):
            where = "both teams" if key in split[0] else "neither team"
            raise ValueError(f"env.teams puts {key} in {where}; {listing}")
    return split


def _require_flat(key: Any, space: Any) -> None:
    if isinstance(space, spaces.Dict | spaces.Tuple):
        for part in space.spaces.values() if isinstance(space, spaces.Dict) else space.spaces:
            _require_flat(key, part)
    elif not isinstance(space, _FLAT_SPACES):
        raise ValueError(
            f"{key} observes a {type(space).__name__} space: only Box, Discrete, MultiBinary, "
            "MultiDiscrete, and a Dict or Tuple of those are supported"
        )
