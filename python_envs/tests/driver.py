"""Steps an adapter in this process, as the server would."""

import numpy as np

from hpsro_envs.adapter import SCRIPT, Batch


class Driver:
    def __init__(self, adapter, seeds):
        self.adapter, self.spec = adapter, adapter.spec
        self.slots = np.arange(len(seeds))
        self.out = Batch(self.spec, len(seeds))
        self.teams = self.out.teams
        self.rng = np.random.default_rng(0)
        self.reset(seeds)

    def reset(self, seeds):
        self.out.ending[:] = 0
        self.adapter.reset(self.slots, np.array(seeds, np.uint64))
        self.adapter.observe(self.slots, self.out)

    def choose(self, side, play):
        """`play` is "random", "script", an action for everyone, or one for each agent."""
        team = self.teams[side]
        if isinstance(play, str) and play == "random":
            scores = [legal * (1 + self.rng.random(legal.shape)) for legal in team.legal]
            return np.array([s.argmax(axis=1) for s in scores], np.int32)
        actions = np.empty(team.alive.shape, np.int32)
        actions.T[:] = SCRIPT if isinstance(play, str) else play
        return actions

    def step(self, first="random", second="random"):
        """Move every game that has not ended, and return the actions."""
        actions = self.choose(0, first), self.choose(1, second)
        playing = np.flatnonzero(self.out.ending == 0)
        self.out.payoff[:, playing] = 0
        for team in self.teams:
            team.reward[:] = team.stats[playing] = 0
        self.adapter.step(playing, actions, self.out)
        if not self.out.ending.all():
            self.adapter.observe(np.flatnonzero(self.out.ending == 0), self.out)
        return actions

    def finish(self, first="random", second="random"):
        """Play every game out. Return the steps taken, and each team's summed rewards."""
        steps, returns = 0, np.zeros_like(self.out.payoff)
        while not self.out.ending.all():
            self.step(first, second)
            steps += 1
            returns += [team.reward for team in self.teams]
        return steps, returns

    def stats(self, side, slot=0):
        return dict(zip(self.spec.stats, self.teams[side].stats[slot].tolist(), strict=True))
