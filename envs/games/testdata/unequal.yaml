# Two members against one.
actions: [[2, 3], [2]]
payoffs:
  - [1, -1]
  - [2, -2.5]
  - [3, -3]
  - [4, 0]
  - [5, 1/4]
  - [6, 1200]
