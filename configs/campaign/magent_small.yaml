# The MAgent table at 6 a side, with a budget for two cores.
base:
  psro: {iterations: 4, patience: 0}
  oracle.steps: 200000
grid:
  env: [magent_6v6]
  algo: [hpsro, team_psro, team_psro_id, psro]
  seed: [0, 1, 2]
evaluate:
  exploit:
    - {oracle: sequential}
    - {oracle: joint}
    - {oracle: shared}
    - {oracle: independent}
    - {oracle: random}
  eval: {against: scripted}
  compare: {within: [env, seed], cell_episodes: 8}
