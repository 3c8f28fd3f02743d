"""The Competitive SMAC adapter, on a fake that keeps the library's quirks."""

import importlib
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from driver import Driver

from hpsro_envs.adapter import Ending

FAKE = Path(__file__).parent / "fakes" / "competsmac"
STOP, NORTH, FORWARD, TARGET = 1, 2, 4, 6
MEDIVAC = 9


@pytest.fixture(autouse=True)
def sc2(monkeypatch):
    """The fake game, with no process started and no fault planned."""
    monkeypatch.syspath_prepend(FAKE)
    game = importlib.import_module("smac.game")
    game.processes.clear()
    game.faults.launches = game.faults.spawn_delay = 0
    return game


def starcraft(games=1, **options):
    adapter = importlib.import_module("hpsro_envs.simulators.smac").StarCraft(games, **options)
    return Driver(adapter, range(games))


def running(sc2):
    return sum(process.running for process in sc2.processes)


def units(game, sc2, side):
    """The game's own units, in the order of a team's agents."""
    battle = game.adapter._battles[0]
    by_tag = {unit.tag: unit for unit in sc2.processes[-1].world.units}
    return [by_tag[battle._env.get_unit_by_id(i).tag] for i in battle._ids[side]]


def only(side, agent, action, count):
    orders = [action if i == agent else STOP for i in range(count)]
    return (STOP, orders) if side else (orders, STOP)


@pytest.mark.parametrize(
    ("name", "agents", "actions", "steps"),
    [("2s3z", 5, 11, 120), ("3s5z", 8, 14, 150), ("mmm", 10, 16, 150)],
)
def test_both_teams_start_with_the_same_view(name, agents, actions, steps):
    game = starcraft(map=name)
    spec, (first, second) = game.spec, game.teams
    assert (spec.name, spec.max_steps, spec.seedable) == (f"smac_{name}", steps, False)
    assert [agent.actions for agent in spec.teams[1].agents] == [actions] * agents
    for _ in range(3):
        assert first.all_obs.tolist() == second.all_obs.tolist()
        assert first.all_legal.tolist() == second.all_legal.tolist()
        assert first.state.tolist() == second.state.tolist()
        game.step(FORWARD, FORWARD)
    assert first.legal[0][0, TARGET:].any()


def test_an_unknown_map_is_refused():
    with pytest.raises(ValueError, match="'3m': choose 2s3z, 3s5z, mmm"):
        starcraft(map="3m")


@pytest.mark.parametrize("side", [0, 1])
def test_each_slot_moves_its_own_unit(sc2, side):
    game = starcraft()
    for agent in range(5):
        for action, shift in ((NORTH, [0, -2]), (FORWARD, [2 - 4 * side, 0])):
            before = [(p.x, p.y) for p in game.adapter.scene(0).pieces]
            game.step(*only(side, agent, action, 5))
            pieces = game.adapter.scene(0).pieces
            moved = np.array([(p.x, p.y) for p in pieces]) - before
            assert np.flatnonzero(moved.any(axis=1)).tolist() == [5 * side + agent]
            assert moved[5 * side + agent].tolist() == shift
    assert [p.role for p in pieces[5:]] == [a.role for a in game.spec.teams[1].agents]


@pytest.mark.parametrize("side", [0, 1])
def test_each_attack_hits_its_own_target(sc2, side):
    game = starcraft()
    for _ in range(4):
        game.step(FORWARD, FORWARD)
    for target in range(5):
        game.step(*only(side, 0, TARGET + target, 5))
        hurt = [unit.shield < unit.shield_max for unit in units(game, sc2, 1 - side)]
        assert hurt == [i <= target for i in range(5)]
        assert game.teams[side].reward[0] == -game.teams[1 - side].reward[0] > 0


@pytest.mark.parametrize("side", [0, 1])
def test_a_medivac_heals_its_own_team(sc2, side):
    game = starcraft(map="mmm")
    patient, strayed = units(game, sc2, side)[3:5]
    patient.health, strayed.pos.y = 10, 30
    game.step(STOP, STOP)
    mask = game.teams[side].legal[MEDIVAC][0, TARGET:]
    assert np.flatnonzero(mask == 0).tolist() == [4, MEDIVAC]
    game.step(*only(side, MEDIVAC, TARGET + 3, 10))
    assert patient.health > 10


@pytest.mark.parametrize(
    ("survivors", "payoff"),
    [
        (([0], [MEDIVAC]), 1),
        (([MEDIVAC], [0]), -1),
        (([MEDIVAC], [MEDIVAC]), 0),
        (([], []), 0),
    ],
)
def test_a_team_without_fighters_loses_on_either_side(sc2, survivors, payoff):
    game = starcraft(map="mmm")
    sc2.processes[0].world.delay = 20
    doomed = [u for s in (0, 1) for i, u in enumerate(units(game, sc2, s)) if i not in survivors[s]]
    sc2.processes[0].kill([unit.tag for unit in doomed])
    game.step(STOP, STOP)
    assert game.out.ending[0] == Ending.FINISHED
    assert game.out.payoff[:, 0].tolist() == [payoff, -payoff]
    game.reset([1])
    assert game.teams[1].alive.all()


def test_the_dead_see_nothing_and_keep_no_shield(sc2):
    game = starcraft(max_steps=2)
    sc2.processes[0].kill([units(game, sc2, 1)[0].tag])
    game.step(STOP, STOP)
    assert game.teams[1].alive[:, 0].tolist() == [0, 1, 1, 1, 1]
    assert not game.teams[1].obs[0].any()
    game.step(STOP, STOP)
    assert (game.out.ending[0], game.out.payoff[0, 0]) == (Ending.TIME_UP, 0)
    assert game.stats(0) == pytest.approx({"kills": 1, "damage": 160 / 770})


def test_max_steps_may_exceed_the_maps_limit():
    assert starcraft(max_steps=125).finish(STOP, STOP)[0] == 125


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize("name", ["2s3z", "mmm"])
def test_the_heuristic_beats_a_team_that_stands_still(name, side):
    game = starcraft(map=name, shaping=0.0)
    _, returns = game.finish(*((STOP, "script") if side else ("script", STOP)))
    assert game.out.payoff[side, 0] == -game.out.payoff[1 - side, 0] == 1
    assert returns.tolist() == game.out.payoff.tolist()


def test_resets_neither_relaunch_nor_respawn_twice(sc2):
    game = starcraft()
    game.reset([1])
    assert sc2.processes[0].world.spawns == 1
    game.step()
    game.reset([2])
    assert (len(sc2.processes), sc2.processes[0].world.spawns) == (2, 2)


def test_a_masked_action_drops_the_episode_without_a_second_reset(sc2):
    game = starcraft()
    game.step(TARGET, STOP)
    assert game.out.ending[0] == Ending.DROPPED
    game.reset([1])
    assert sc2.processes[0].world.spawns == 2
    game.step(STOP, STOP)
    assert game.out.ending[0] == Ending.PLAYING


def test_a_lost_game_drops_its_episode_and_is_replaced(sc2):
    game = starcraft(2)
    sc2.processes[1].answering = False
    game.step()
    assert game.out.ending.tolist() == [Ending.DROPPED, Ending.PLAYING]
    assert running(sc2) == 2
    sc2.processes[2].answering = False
    sc2.faults.launches = 1
    game.reset([1, 2])
    assert [process.running for process in sc2.processes] == [False] * 4 + [True] * 4


def test_launches_are_not_tried_for_ever(sc2):
    sc2.faults.launches = 10
    with pytest.raises(sc2.ProtocolError):
        starcraft()
    assert sc2.faults.launches == 7


def test_late_units_are_waited_for_but_not_for_ever(sc2):
    sc2.faults.spawn_delay = 30
    game = starcraft()
    assert game.teams[1].alive.all()
    game.adapter.close()
    sc2.faults.spawn_delay = 10**6
    with pytest.raises(Exception, match="did not spawn"):
        starcraft()
    assert running(sc2) == 0


def test_close_ends_every_process_even_if_one_objects(sc2):
    game = starcraft(2)
    sc2.processes[1].close = lambda: 1 / 0
    with pytest.raises(ZeroDivisionError):
        game.adapter.close()
    assert [process.running for process in sc2.processes] == [False, True, False, False]


def test_the_replay_holds_only_the_recorded_battle(sc2):
    game = starcraft(max_steps=3)
    game.finish()
    game.adapter.record(0)
    game.reset([1])
    game.finish()
    assert game.adapter.recording(0) == (".SC2Replay", b"1 battles")
    assert running(sc2) == 2


def python(script):
    root = Path(__file__).parents[1]
    return subprocess.run([sys.executable, "-c", script], cwd=root, capture_output=True, text=True)


def test_numpy_without_bool_is_patched():
    child = python(
        f"import sys, numpy as np; sys.path.insert(0, {str(FAKE)!r}); del np.bool;"
        "from hpsro_envs.simulators.smac import StarCraft;"
        "StarCraft(1).reset(np.arange(1), np.zeros(1, np.uint64))"
    )
    assert child.returncode == 0, child.stderr


def test_another_package_named_smac_is_explained(tmp_path):
    (tmp_path / "smac.py").touch()
    script = f"import sys; sys.path.insert(0, {str(tmp_path)!r}); import hpsro_envs.simulators.smac"
    assert "no other package named smac" in python(script).stderr
