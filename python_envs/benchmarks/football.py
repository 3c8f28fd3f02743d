"""Compare the football adapter's speed with that of the library's FootballEnv.

Run it with the interpreter that `hpsro setup grf` made. Both play the same matches
move for move, in alternating rounds, and are timed in CPU seconds. The adapter's time
includes features, masks and statistics. The wrapper returns only raw observations.
"""

from __future__ import annotations

import argparse
import statistics
import time

import numpy as np
from gfootball.env.football_env import FootballEnv

from hpsro_envs.adapter import Batch
from hpsro_envs.simulators.grf import Football
from hpsro_envs.simulators.grf._scenario import Scenario


def main() -> None:
    """Print each one's median steps a second, and the median ratio."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--games", type=int, default=16, help="matches stepped together")
    parser.add_argument("--rounds", type=int, default=15)
    parser.add_argument("--steps", type=int, default=10, help="steps of each match in a round")
    args = parser.parse_args()

    length = args.rounds * args.steps + 1
    slots = np.arange(args.games)
    adapter = Football(args.games, max_steps=length)
    out = Batch(adapter.spec, args.games)
    adapter.reset(slots, slots.astype(np.uint64))
    scenario = Scenario("5_vs_5", "hard", length)
    wrappers = [FootballEnv(scenario.configure(seed)) for seed in range(args.games)]
    for wrapper in wrappers:
        wrapper.reset()

    rng = np.random.default_rng(0)
    ours, theirs = [], []
    for _ in range(args.rounds):
        moves = rng.integers(19, size=(args.steps, 8, args.games), dtype=np.int32)
        start = time.process_time()
        for move in moves:
            adapter.step(slots, (move[:4], move[4:]), out)
            adapter.observe(slots, out)
        middle = time.process_time()
        for move in moves:
            for wrapper, actions in zip(wrappers, move.T, strict=True):
                wrapper.step(actions)
        ours.append(args.steps * args.games / (middle - start))
        theirs.append(args.steps * args.games / (time.process_time() - middle))

    ratio = statistics.median(a / b for a, b in zip(ours, theirs, strict=True))
    print(f"adapter      {statistics.median(ours):7.0f} steps/s")
    print(f"FootballEnv  {statistics.median(theirs):7.0f} steps/s")
    print(f"ratio        {ratio:7.2f}")


if __name__ == "__main__":
    main()
