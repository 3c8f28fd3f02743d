"""The PettingZoo adapter, on mpe2 and on a small game that has masks and departures."""

import importlib
from pathlib import Path

import numpy as np
import pytest
from driver import Driver

from hpsro_envs.adapter import Ending

pytestmark = pytest.mark.pettingzoo

TAG = {"module": "mpe2.simple_tag_v4", "teams": [["adversary_*"], ["agent_*"]]}
RACE = {"module": "relay_race", "teams": [["red_*"], ["blue_0", "blue_2"]]}


@pytest.fixture(autouse=True)
def _fakes(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent / "fakes")


def zoo(seeds=(0,), **options):
    adapter = importlib.import_module("hpsro_envs.simulators.pettingzoo").PettingZoo
    return Driver(adapter(len(seeds), **options), seeds)


def test_tag_needs_only_a_module_and_teams():
    spec = zoo(**TAG).spec
    members = [[(a.name, a.role, a.obs, a.actions) for a in team.agents] for team in spec.teams]
    assert members == [
        [(f"adversary_{i}", "adversary", 16, 5) for i in range(3)],
        [("agent_0", "agent", 14, 5)],
    ]
    assert (spec.max_steps, spec.teams[0].state, spec.symmetric) == (25, 63, False)


def test_tag_is_the_librarys_game_in_any_slot():
    game = zoo([1, 7], **TAG)
    env = importlib.import_module(TAG["module"]).parallel_env()
    seen, _ = env.reset(seed=7)
    lead = 0.0
    while env.agents:
        ours = [obs[1].tolist() for team in game.teams for obs in team.obs]
        assert ours == [seen[name].tolist() for name in env.agents]
        assert game.teams[1].state[1, :-1].tolist() == env.state().tolist()
        actions = np.concatenate(game.step())[:, 1]
        seen, rewards, *_ = env.step(dict(zip(env.agents, actions, strict=True)))
        lead += sum(rewards.values()) - 2 * rewards["agent_0"]
    assert game.out.ending.tolist() == [Ending.TIME_UP] * 2
    assert lead != 0
    assert game.out.payoff[:, 1] == pytest.approx([lead / 2, -lead / 2])


@pytest.mark.parametrize("mover", range(4))
def test_each_slot_moves_its_own_agent(mover):
    def positions(orders):
        game = zoo(**TAG)
        for _ in range(2):
            game.step(orders[:3], orders[3:])
        return np.array([obs[0, 2:4] for team in game.teams for obs in team.obs])

    shift = positions([2 * (agent == mover) for agent in range(4)]) - positions([0] * 4)
    assert np.flatnonzero(np.abs(shift).max(axis=1) > 1e-3).tolist() == [mover]
    assert shift[mover, 0] > 0


@pytest.mark.parametrize(
    ("options", "steps"),
    [({"max_steps": 7}, 7), ({"max_steps": 40}, 40), ({"args": {"max_cycles": 30}}, 30)],
)
def test_episode_length(options, steps):
    game = zoo(**TAG, **options)
    assert game.finish()[0] == game.spec.max_steps == steps
    assert game.out.ending[0] == Ending.TIME_UP


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (TAG | {"args": {"continuous_actions": True}}, "adversary_0 has a Box action space"),
        (RACE | {"args": {"observes": "Text"}}, "red_0 observes a Text space"),
        (TAG | {"teams": [["adversary_[01]"], ["agent_*"]]}, "adversary_2 in neither team"),
        (TAG | {"teams": [["a*"], ["agent_*"]]}, "agent_0 in both teams"),
        (TAG | {"teams": [["adversary_*"], ["prey"]]}, "prey matches no agent; the agents are"),
        (TAG | {"teams": [["*"]]}, "two lists"),
        (TAG | {"module": "mpe2.simple_tag_v4:env"}, "not a ParallelEnv"),
        (TAG | {"module": "json"}, "json has no parallel_env"),
        (TAG | {"module": "no_such_game"}, "cannot import no_such_game.*env.packages"),
        (TAG | {"payoff": "points"}, "unknown payoff rule 'points'"),
    ],
)
def test_refusals_name_their_cause(options, message):
    with pytest.raises(ValueError, match=message):
        zoo(**options)


def test_masks_come_from_the_observation_or_the_info():
    red, blue = zoo([2**64 - 1], **RACE).teams
    assert (red.legal[0].tolist(), blue.legal[0].tolist()) == ([[1, 0, 1]], [[0, 1, 1]])
    assert (red.obs[0].tolist(), blue.obs[0].tolist()) == ([[1, 0, 0, 0]], [[1, 1]])


@pytest.mark.parametrize("tidy", [True, False])
def test_agents_that_leave_are_dead_and_the_state_is_everyones_view(tidy):
    game = zoo(**RACE, args={"tidy": tidy}, max_steps=10)
    game.step()
    assert [team.alive[:, 0].tolist() for team in game.teams] == [[0, 1], [0, 1]]
    assert game.teams[0].state[0] == pytest.approx([0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 2, 2, 0.9])
    assert game.finish()[0] == 2
    assert game.out.ending[0] == Ending.FINISHED


def test_an_agent_with_no_legal_action_waits():
    game = zoo(**RACE, args={"resting": "red_1"}, payoff="team_1")
    assert game.teams[0].alive[:, 0].tolist() == [1, 0]
    game.finish(2, 1)
    assert game.out.payoff[0, 0] == 12 + 10 + 10


@pytest.mark.parametrize(
    ("rule", "payoff"), [("difference", 16), ("team_1", 36), ("team_2", -4), ("outcome", 1)]
)
def test_rewards_add_up_to_the_payoff_of_each_rule(rule, payoff):
    game = zoo(**RACE, payoff=rule)
    _, returns = game.finish(2, 1)
    assert game.out.payoff[:, 0].tolist() == returns[:, 0].tolist() == [payoff, -payoff]
