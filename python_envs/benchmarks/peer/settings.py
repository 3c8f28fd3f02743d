"""What both trainers are given."""

GAMES = 256
LENGTH = 25
BATCH = GAMES * LENGTH
EPOCHS = 5
HIDDEN = [64, 64]
RATE = 5e-4
EPISODES = 200

# The same for hpsro. The last line repeats the defaults of HARL's happo.yaml.
HPSRO_KEYS = f"""
    algo=happo opponent=random rollout.games={GAMES} rollout.length={LENGTH}
    ppo.epochs={EPOCHS} ppo.minibatches=1 ppo.rate={RATE} model.hidden=[{HIDDEN[0]},{HIDDEN[1]}]
    ppo.anneal=false ppo.clip=0.2 ppo.entropy=0.01 ppo.gamma=0.99 ppo.lambda=0.95
""".split()
