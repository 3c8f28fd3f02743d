"""A ParallelEnv with what mpe2 lacks: masks, agents that leave, and no state().

Each runner's reward is its action. Runner i of a colour leaves after i + 1 steps.
"""

import numpy as np
from gymnasium import spaces
from pettingzoo import ParallelEnv

_MASKS = {"red": [1, 0, 1], "blue": [0, 1, 1]}


class RelayRace(ParallelEnv):
    possible_agents = ("red_0", "red_1", "blue_0", "blue_2")

    def __init__(self, observes="Discrete", tidy=True, resting=None):
        self._inner = {
            "Discrete": spaces.Discrete(4),
            "Text": spaces.Tuple([spaces.Text(4)]),
        }[observes]
        self._tidy, self._resting = tidy, resting

    def action_space(self, agent):
        return spaces.Discrete(3, start=10 if agent.startswith("red") else 0)

    def observation_space(self, agent):
        if agent.startswith("red"):
            return spaces.Dict({"observation": self._inner, "action_mask": spaces.MultiBinary(3)})
        return spaces.Box(0, 9, (2, 1))

    def reset(self, seed=None, options=None):
        np.random.RandomState(seed)  # Refuses a wide seed, as many games do.
        self.agents, self._running, self._steps = list(self.possible_agents), set(), 0
        self._running.update(self.agents)
        return self._look()

    def step(self, actions):
        assert set(actions) == self._running
        assert all(action in self.action_space(agent) for agent, action in actions.items())
        self._steps += 1
        observations, infos = self._look()
        done = {agent: self._steps > int(agent[-1]) for agent in actions}
        self._running = {agent for agent in actions if not done[agent]}
        if self._tidy:
            self.agents = sorted(self._running)
        return observations, dict(actions), done, dict.fromkeys(actions, False), infos

    def _look(self):
        observations, infos = {}, {}
        for agent in self._running:
            colour = agent.split("_")[0]
            mask = np.array(_MASKS[colour]) * (agent != self._resting)
            if colour == "red":
                observations[agent] = {"observation": self._steps, "action_mask": mask}
            else:
                observations[agent] = np.full((2, 1), self._steps + 1, np.float32)
                infos[agent] = {"action_mask": mask}
        return observations, infos


parallel_env = RelayRace
