"""Compare the MAgent adapter's speed with that of a loop over GridWorld's methods.

Run it with the interpreter that `hpsro setup magent` made. Both play random legal moves
from the same starts, in alternating rounds, and are timed in CPU seconds. The adapter's
time includes observations, masks, critic states, rewards and statistics. The loop only
fetches positions and views, which is how the public methods give hit points.
"""

from __future__ import annotations

import argparse
import statistics
import time
from typing import Any

import numpy as np
from magent2 import GridWorld
from magent2.environments.battle.battle import get_config
from numpy.typing import NDArray

from hpsro_envs.adapter import Batch, Scene
from hpsro_envs.simulators.magent import Battle

MOVES = 50


def time_adapter(adapter: Battle, games: int) -> tuple[float, list[Scene], NDArray[np.int32]]:
    """Return the seconds taken, the starts, and the actions by move, team, unit and game."""
    slots, out, rng = np.arange(games), Batch(adapter.spec, games), np.random.default_rng(0)
    adapter.reset(slots, slots.astype(np.uint64))
    adapter.observe(slots, out)
    starts = [adapter.scene(slot) for slot in range(games)]
    seconds, played = 0.0, []
    for _ in range(MOVES):
        legal = np.array([view.legal for view in out.teams])
        actions = (legal + rng.random(legal.shape)).argmax(axis=3).astype(np.int32)
        played.append(actions)
        began = time.process_time()
        adapter.step(slots, (actions[0], actions[1]), out)
        adapter.observe(slots, out)
        seconds += time.process_time() - began
    return seconds, starts, np.array(played)


def time_methods(worlds: list[Any], starts: list[Scene], played: NDArray[np.int32]) -> float:
    """Return the seconds that the public methods take over the same number of steps."""
    for world, start in zip(worlds, starts, strict=True):
        world.reset()
        for team, handle in enumerate(world.get_handles()):
            cells = [(int(p.x), int(p.y)) for p in start.pieces if p.team == team]
            world.add_agents(handle, "custom", pos=cells)
    by_game = np.ascontiguousarray(played.transpose(0, 3, 1, 2))
    began = time.process_time()
    for move in by_game:
        for world, actions in zip(worlds, move, strict=True):
            handles = world.get_handles()
            for handle, orders in zip(handles, actions, strict=True):
                world.set_action(handle, orders)
            world.step()
            world.clear_dead()
            for handle in handles:
                world.get_agent_id(handle)
                world.get_pos(handle)
                world.get_observation(handle)
    return time.process_time() - began


def main() -> None:
    """Print each one's median steps a second, and the median ratio, for each team size."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--games", type=int, default=64, help="games stepped together")
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()

    print("teams   adapter steps/s   GridWorld steps/s   ratio")
    for units in (6, 12, 16):
        adapter = Battle(args.games, team_size=units)
        size = int(adapter.scene(0).width)
        worlds = [GridWorld(get_config(size, False, 0, 0, 0, 0, 0)) for _ in range(args.games)]
        ours, theirs = [], []
        for _ in range(args.rounds):
            seconds, starts, played = time_adapter(adapter, args.games)
            ours.append(MOVES * args.games / seconds)
            theirs.append(MOVES * args.games / time_methods(worlds, starts, played))
        ratio = statistics.median(a / b for a, b in zip(ours, theirs, strict=True))
        teams = f"{units}v{units}"
        print(
            f"{teams:5}{statistics.median(ours):18,.0f}{statistics.median(theirs):20,.0f}"
            f"{ratio:8.2f}"
        )


if __name__ == "__main__":
    main()
