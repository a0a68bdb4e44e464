title: How does each policy's regret grow with the horizon T?
description: >-
  Regret is the mean ex-post optimum less the mean value, on the same arrivals. On the walk with no
  drift, the slack that the LP plans is a fair random walk, and it keeps running out.
seed: [0, 1, 2, 3, 4, 5]
instances: 1
trials: 50
horizon: [30, 100, 300, 1000, 3000, 10000]
optimum: {work_limit: 0.02, gap: 0.0001}
instance:
  - {name: iid_walk, label: walk with no drift}
  - {name: iid_walk, label: walk with drift, drift: 0.2}
  - {name: iid, label: "market, 20 × 4", family: market, items: 20, buyers: 4, degree: 2, trials: 15}
algorithm: [lookahead, resolving, pacing, dual_descent, online_greedy, online_rounding]
figures:
  - {kind: regret}
