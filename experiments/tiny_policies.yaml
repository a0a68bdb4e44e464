# The tiny distributions of docs/online.md: ava run experiments/tiny_policies.yaml
title: What share of the online optimum does each policy earn on tiny distributions?
instances: 40
trials: 10000
horizon: 8
yardstick: online_optimum
instance: {name: iid, family: market, items: 5, buyers: 2, degree: 2, probabilities: random}
algorithm: [lookahead, resolving, pacing, dual_descent, online_greedy, online_rounding]
