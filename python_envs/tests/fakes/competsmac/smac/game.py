"""A toy battle behind two controllers, in place of StarCraft II.

It is fair to both sides, and like the maps it respawns both teams once every unit is dead.
"""

import copy
import math
import random
from dataclasses import dataclass
from types import SimpleNamespace

SIZE = 32
FIRST_TYPE = 1970  # The maps use custom units, so no stock type number appears.

# For each map, its unit types in order: count, health, shield, and damage (negative heals).
ROSTERS = {
    "2s3z_compet": [(2, 80, 80, 13), (3, 100, 50, 16)],
    "3s5z_compet": [(3, 80, 80, 13), (5, 100, 50, 16)],
    "MMM_compet": [(2, 125, 0, 10), (7, 45, 0, 6), (1, 150, 0, -8)],
}

processes = []  # Every process ever started, for tests to inspect.
faults = SimpleNamespace(launches=0, spawn_delay=0)


class ProtocolError(Exception):
    pass


@dataclass
class Unit:
    tag: int
    owner: int
    unit_type: int
    pos: SimpleNamespace
    health: float
    health_max: float
    shield: float
    shield_max: float
    damage: float
    weapon_cooldown: float = 0.0
    energy: float = 50.0


class World:
    def __init__(self, map_name, seed):
        self.roster = ROSTERS[map_name]
        self.random = random.Random(seed)
        self.units, self.orders = [], {}
        self.tags = self.spawns = self.ticks = 0
        self.delay = faults.spawn_delay
        self.tick()

    def spawn(self):
        self.spawns += 1
        kinds = [(t, *kind[1:]) for t, kind in enumerate(self.roster) for _ in range(kind[0])]
        for i, (kind, health, shield, damage) in enumerate(kinds):
            for owner, x in ((1, 9 - i % 3 * 0.75), (2, 23 + i % 3 * 0.75)):
                self.tags += 1
                at = SimpleNamespace(x=x, y=14.5 + i // 3)
                stats = (health, health, shield, shield, damage)
                self.units.append(Unit(self.tags, owner, FIRST_TYPE + kind, at, *stats))

    def tick(self):
        self.ticks += 1
        orders, self.orders = self.orders, {}
        by_tag = {unit.tag: unit for unit in self.units}
        effects = dict.fromkeys(by_tag, 0.0)
        for tag, order in orders.items():
            if isinstance(order, tuple):
                by_tag[tag].pos.x, by_tag[tag].pos.y = order
            else:
                effects[order] += by_tag[tag].damage * self.random.uniform(0.8, 1.2)
        for unit in self.units:
            absorbed = min(unit.shield, max(effects[unit.tag], 0))
            unit.shield -= absorbed
            unit.health = min(unit.health - effects[unit.tag] + absorbed, unit.health_max)
        if self.units:
            self.units = [unit for unit in self.units if unit.health > 0]
        elif self.delay:
            self.delay -= 1
        else:
            self.spawn()
            self.delay = faults.spawn_delay


class Process:
    """A game process that is its own controller. Player 2's step completes a game loop."""

    def __init__(self, world, player):
        if faults.launches:
            faults.launches -= 1
            raise ProtocolError("the game did not start")
        self.world, self.player = world, player
        self.running = self.answering = True
        processes.append(self)

    def _call(self):
        if not (self.running and self.answering):
            raise ProtocolError("connection closed")
        return self.world

    def step(self, count=1):
        world = self._call()
        if self.player == 2:
            world.tick()

    def observe(self):
        units = [copy.copy(unit) for unit in self._call().units]
        for unit in units:
            unit.pos = copy.copy(unit.pos)
        return SimpleNamespace(observation=SimpleNamespace(raw_data=SimpleNamespace(units=units)))

    def actions(self, orders):
        """Take, by unit tag, a point to move to or the tag of a target."""
        self._call().orders.update(orders)

    def kill(self, tags):
        world = self._call()
        world.units = [unit for unit in world.units if unit.tag not in tags]

    def save_replay(self):
        return f"{self._call().spawns} battles".encode()

    def close(self):
        self.running = False


def gap(a, b):
    return math.hypot(a.pos.x - b.pos.x, a.pos.y - b.pos.y)
