"""CompetStarCraft2Env's interface over a toy battle. Each "Quirk" is the real class's behaviour."""

import math

import numpy as np

from smac import game

_HEADINGS = {2: (0, 1), 3: (0, -1), 4: (1, 0), 5: (-1, 0)}
_FAULT = {"battle_won_team_1": False, "battle_won_team_2": False, "env_error": True}


class CompetStarCraft2Env:
    def __init__(self, map_name, step_mul=8, game_version=None, seed=None):
        self.map_name, self._step_mul, self._seed = map_name, step_mul, seed
        self.map_type = "MMM" if map_name == "MMM_compet" else "stalkers_and_zealots"
        self.n_agents = self.n_enemies = sum(kind[0] for kind in game.ROSTERS[map_name])
        self.episode_limit = 120 if map_name == "2s3z_compet" else 150
        self.agents, self.enemies = {}, {}
        # Quirk: these are 0 until the first reset.
        self.map_x = self.map_y = self.medivac_id = self._episode_count = 0
        self._sc2_proc = self._controller = None

    def _launch(self):
        world = game.World(self.map_name, self._seed)  # Quirk: the seed's only use.
        self._controller = self._sc2_proc = [game.Process(world, player) for player in (1, 2)]
        self.map_x = self.map_y = game.SIZE
        self.pathing_grid = np.ones((game.SIZE, game.SIZE), np.bool)  # Quirk: not in NumPy 1.26.

    def reset(self):
        self._episode_steps = 0
        if self._episode_count == 0:  # Quirk: counts ended episodes, and abandons any old pair.
            self._launch()
        try:
            if self._episode_count:
                self._controller[0].kill([u.tag for u in self._everyone() if u.health > 0])
                self._advance(3)
            self._obs = [controller.observe() for controller in self._controller]
            self.init_units()
        except game.ProtocolError:
            self.full_restart()

    def full_restart(self):
        self.close()
        try:
            self._launch()
        except Exception:
            self.full_restart()  # Quirk: without end.

    def close(self):
        for process in self._sc2_proc or []:
            process.close()

    def init_units(self):
        self.agents, self.enemies = (
            dict(enumerate(sorted(self._seen(side), key=lambda u: (u.unit_type, u.pos.x, u.pos.y))))
            for side in (0, 1)
        )
        if len(self._everyone()) < self.n_agents + self.n_enemies:
            raise TypeError("cannot unpack non-iterable RemoteController object")  # Quirk.
        if self._episode_count == 0 and self.map_type == "MMM":
            self.medivac_id = game.FIRST_TYPE + 2

    def step(self, actions):
        nothing = [0] * len(actions)
        if not all(self.get_avail_agent_actions(i)[a] for i, a in enumerate(actions)):
            self._episode_count += 1
            self.reset()  # Quirk: a masked action raises nothing.
            return nothing, True, dict(_FAULT)
        try:
            for i, action in enumerate(actions):
                self._controller[i >= self.n_agents].actions(self._order(i, action))
            self._advance(self._step_mul)
            self._obs = [controller.observe() for controller in self._controller]
        except game.ProtocolError:
            self.full_restart()
            return nothing, True, dict(_FAULT)
        self._episode_steps += 1
        winner = self._update()
        over = winner is not None or self._episode_steps >= self.episode_limit
        self._episode_count += over
        rewards = [1.0] * len(actions)  # Quirk: not zero-sum.
        return rewards, over, {"battle_won_team_1": winner == 1, "battle_won_team_2": winner == 2}

    def get_avail_agent_actions(self, agent_id):
        unit = self.get_unit_by_id(agent_id)
        if unit.health <= 0:
            return [1] + [0] * (5 + self.n_enemies)
        inside = [
            0 < unit.pos.x + 2 * dx < game.SIZE and 0 < unit.pos.y + 2 * dy < game.SIZE
            for dx, dy in _HEADINGS.values()
        ]
        heals = self._heals(unit)
        # Quirk: either team's medivac is masked by team 1's units.
        targets = self.agents if heals or agent_id >= self.n_agents else self.enemies
        in_range = [
            t.health > 0 and game.gap(unit, t) <= 6 and not (heals and self._heals(t))
            for t in targets.values()
        ]
        return [0, 1, *map(int, inside + in_range)]

    def get_heuristic_action(self, a_id):
        legal, unit = self.get_avail_agent_actions(a_id), self.get_unit_by_id(a_id)
        foes, onwards = (self.enemies, 4) if a_id < self.n_agents else (self.agents, 5)
        targets = [k for k in foes if legal[6 + k]]
        if targets:
            return 6 + min(targets, key=lambda k: game.gap(unit, foes[k]))
        return next(action for action in (onwards, 1, 0) if legal[action])

    def get_unit_by_id(self, a_id):
        return self._everyone()[a_id]

    def unit_shoot_range(self, agent_id):
        return 6

    def unit_max_cooldown(self, unit):
        return 200 if self._heals(unit) else 15

    @staticmethod
    def distance(x1, y1, x2, y2):
        return math.hypot(x2 - x1, y2 - y1)

    def save_replay(self):
        self._controller.save_replay()  # Quirk: that is a list.

    def _everyone(self):
        return [*self.agents.values(), *self.enemies.values()]

    def _seen(self, side):
        return [u for u in self._obs[side].observation.raw_data.units if u.owner == side + 1]

    def _heals(self, unit):
        return unit.unit_type == self.medivac_id

    def _advance(self, loops):
        for controller in self._controller * loops:
            controller.step()

    def _order(self, agent_id, action):
        unit = self.get_unit_by_id(agent_id)
        if action in _HEADINGS:
            dx, dy = _HEADINGS[action]
            return {unit.tag: (unit.pos.x + 2 * dx, unit.pos.y + 2 * dy)}
        if action < 6:
            return {}
        targets = self.agents if self._heals(unit) == (unit.owner == 1) else self.enemies
        return {unit.tag: targets[action - 6].tag}

    def _update(self):
        """Return the winning team, 0 for a draw, or None."""
        for side, team in enumerate((self.agents, self.enemies)):
            seen = {unit.tag: unit for unit in self._seen(side)}
            for index, unit in team.items():
                unit.health = 0  # Quirk: a dead unit keeps its last shield.
                team[index] = seen.get(unit.tag, unit)
        first, second = ([u for u in t.values() if u.health] for t in (self.agents, self.enemies))
        # Quirk: only team 1 loses with a lone medivac, and so also loses a mutual wipe-out.
        if self.map_type == "MMM" and all(map(self._heals, first)):
            return 2
        return None if first and second else 1 if first else 2 if second else 0
