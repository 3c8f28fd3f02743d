"""The batch of StarCraft II battles."""

from __future__ import annotations

import contextlib
from typing import NamedTuple

import numpy as np

from hpsro_envs.adapter import (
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
from hpsro_envs.simulators.smac._battle import Battle
from hpsro_envs.simulators.smac._features import Encoder


class _Map(NamedTuple):
    file: str
    steps: int
    roles: tuple[str, ...]  # in the order of the game's unit types


_MAPS = {
    "2s3z": _Map("2s3z_compet", 120, ("stalker",) * 2 + ("zealot",) * 3),
    "3s5z": _Map("3s5z_compet", 150, ("stalker",) * 3 + ("zealot",) * 5),
    "mmm": _Map("MMM_compet", 150, ("marauder",) * 2 + ("marine",) * 7 + ("medivac",)),
}
_MOVE_NAMES = ("no_op", "stop", "north", "south", "forward", "back")


class StarCraft(Adapter):
    """Battles whose payoff is 1 for a win, -1 for a loss and 0 for a draw.

    `max_steps` 0 keeps the map's limit. `shaping` weighs the damage dealt less the
    damage taken, which is added to the training reward.
    """

    def __init__(
        self,
        games: int,
        map: str = "2s3z",
        max_steps: int = 0,
        shaping: float = 1.0,
        step_mul: int = 8,
        game_version: str = "",
    ) -> None:
        if map not in _MAPS:
            raise ValueError(f"unknown map {map!r}: choose {', '.join(_MAPS)}")
        file, own_limit, self._roles = _MAPS[map]
        max_steps = max_steps or own_limit
        settings = {"step_mul": step_mul, "game_version": game_version or None}
        self._battles = [Battle(file, max_steps, settings) for _ in range(games)]
        self._encoder = Encoder(self._roles, max_steps)
        self._shaping = shaping
        self._to_record: set[int] = set()
        team = Team(_agents(self._roles, self._encoder.obs_size), self._encoder.state_size)
        self.spec = Spec(
            name=f"smac_{map}",
            teams=(team, team),
            max_steps=max_steps,
            version=f"competSMAC, StarCraft II {game_version or 'as installed'}",
            symmetric=True,
            seedable=False,
            scripted=True,
            stats=("kills", "damage"),
        )

    def reset(self, slots: Slots, seeds: Seeds) -> None:
        for slot, seed in zip(slots.tolist(), seeds.tolist(), strict=True):
            if slot in self._to_record:
                self._to_record.remove(slot)
                self._battles[slot].close()  # A replay begins at the launch.
            self._battles[slot].reset(seed)

    def step(self, slots: Slots, actions: Actions, out: Batch) -> None:
        for slot in slots.tolist():
            battle = self._battles[slot]
            before = _advantage(battle)
            if not battle.step([team[:, slot].tolist() for team in actions]):
                out.ending[slot] = Ending.DROPPED
                continue
            # The library ends a battle for a lone medivac of team 1 only, so its verdict is unused.
            first, second = (army.fighting for army in battle.armies)
            payoff = first - second
            reward = payoff + self._shaping * (_advantage(battle) - before)
            out.teams[0].reward[slot], out.teams[1].reward[slot] = reward, -reward
            if first and second and battle.steps < self.spec.max_steps:
                continue
            out.ending[slot] = Ending.TIME_UP if first and second else Ending.FINISHED
            out.payoff[:, slot] = payoff, -payoff
            for team, enemy in zip(out.teams, reversed(battle.armies), strict=True):
                team.stats[slot] = np.count_nonzero(~enemy.alive), 1 - enemy.strength

    def observe(self, slots: Slots, out: Batch) -> None:
        for slot in slots.tolist():
            battle = self._battles[slot]
            for side, team in enumerate(out.teams):
                legal = battle.legal(side)
                obs, team.state[slot] = self._encoder.encode(battle, side, legal)
                team.all_obs.reshape(*team.alive.shape, -1)[:, slot] = obs
                team.all_legal.reshape(*team.alive.shape, -1)[:, slot] = legal
                team.alive[:, slot] = battle.armies[side].alive

    def scene(self, slot: int) -> Scene:
        battle = self._battles[slot]
        width, height = battle.size
        pieces = tuple(
            Piece(side, role, x, height - y, radius=0.5, health=condition[0])
            for side, army in enumerate(battle.armies)
            for role, (x, y), condition in zip(
                self._roles, army.position.tolist(), army.condition.tolist(), strict=True
            )
            if condition[0] > 0
        )
        return Scene("field", width, height, pieces)

    def record(self, slot: int) -> None:
        self._to_record.add(slot)

    def recording(self, slot: int) -> tuple[str, bytes] | None:
        replay = self._battles[slot].replay()
        return None if replay is None else (".SC2Replay", replay)

    def close(self) -> None:
        with contextlib.ExitStack() as stack:
            for battle in self._battles:
                stack.callback(battle.close)


def _agents(roles: tuple[str, ...], obs: int) -> tuple[Agent, ...]:
    agents = []
    for index, role in enumerate(roles):
        verb = "heal" if role == "medivac" else "attack"
        names = (*_MOVE_NAMES, *(f"{verb}_{target}" for target in range(len(roles))))
        agents.append(Agent(f"{role}_{index}", obs, len(names), role, names))
    return tuple(agents)


def _advantage(battle: Battle) -> float:
    return battle.armies[0].strength - battle.armies[1].strength
