"""Tug of war: pulling tires you, and resting gives ground."""

import random

from hpsro_envs import Agent, Game, Outcome, Spec, Team

ACTIONS = ("rest", "pull")
STRENGTH = (2, 1)
STAMINA = 3


class TugOfWar(Game):
    def __init__(self, length: int = 6) -> None:
        self.length = length
        anchor = Agent("anchor", obs=2, actions=2, action_names=ACTIONS)
        runner = Agent("runner", obs=2, actions=2, action_names=ACTIONS)
        team = Team((anchor, runner), state=5)
        self.spec = Spec("tug_of_war", (team, team), max_steps=20, symmetric=True)

    def reset(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.rope = 0  # how far team 1 has pulled it
        self.stamina = [[STAMINA, STAMINA], [STAMINA, STAMINA]]

    def step(self, actions: tuple[list[int], list[int]]) -> Outcome:
        for team, direction in enumerate((1, -1)):
            for agent, pulls in enumerate(actions[team]):
                change = -1 if pulls else 1
                self.stamina[team][agent] = min(STAMINA, self.stamina[team][agent] + change)
                if pulls and self.random.random() < 0.9:  # feet slip now and then
                    self.rope += direction * STRENGTH[agent]
        lead = (self.rope > 0) - (self.rope < 0)
        return Outcome(over=abs(self.rope) >= self.length, payoff=lead)

    def legal(self, team: int, agent: int) -> list[bool]:
        return [True, self.stamina[team][agent] > 0]

    def observe(self, team: int, agent: int) -> list[float]:
        return [self.lead(team), self.stamina[team][agent] / STAMINA]

    def state(self, team: int) -> list[float]:
        both = self.stamina[team] + self.stamina[1 - team]
        return [self.lead(team), *(stamina / STAMINA for stamina in both)]

    def lead(self, team: int) -> float:
        return (-self.rope if team else self.rope) / self.length
