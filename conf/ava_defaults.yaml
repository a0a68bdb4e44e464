# What every experiment starts from.
defaults:
  - runner: local
  - _self_

title: null
description: null
instance: null   # a name, a mapping or a list of them
algorithm: null  # likewise
seed: 0
instances: 3     # draws for each grid point
trials: 100
horizon: null
order: given
yardstick: optimum
optimum:         # the effort spent on each optimum that has no closed form
  work_limit: 2.0
  gap: 0.0
figures: null
