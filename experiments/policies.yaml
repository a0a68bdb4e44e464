# The table in docs/online.md: ava run experiments/policies.yaml
title: What share of the ex-post optimum does each policy earn at T = 10,000?
instances: 10
trials: 5
horizon: 10000
optimum: {work_limit: 0.05, gap: 0.002}
instance:
  - {name: iid, label: market, family: market}
  - {name: iid, label: scarce, family: scarce}
  - {name: iid, label: crumbs, family: crumbs}
  - {name: iid, label: ros, family: ros}
algorithm: [resolving, pacing, online_greedy, online_rounding]
