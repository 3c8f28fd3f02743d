# Settings for games that are solved exactly: many short trainings of tiny networks.
psro: {iterations: 50, patience: 10}
oracle: {steps: 100000, starts: 4, trials: 0.2}
rollout: {games: 256, length: 4, groups: 64}
ppo: {epochs: 2, rate: 0.01, gamma: 1, lambda: 1, anneal: true}
model: {hidden: [16]}
payoff: {episodes: 256}
