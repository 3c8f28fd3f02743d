# Three-player Kuhn poker, two against one.
include: small_game
env: {kind: kuhn}
