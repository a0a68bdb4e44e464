title: Which online policy earns most on i.i.d. arrivals?
description: >-
  All policies see the same 2,000 arrivals from 50 types. They are compared with the expected
  ex-post optimum of those arrivals and, apart from that, with OPTon-Bundle-LP.
instances: 4
trials: 10
horizon: 2000
yardstick: [optimum, online_lp]
optimum: {work_limit: 0.1, gap: 0.005}
instance:
  - {name: iid, label: market, family: market}
  - {name: iid, label: scarce, family: scarce}
  - {name: iid, label: crumbs, family: crumbs}
  - {name: iid, label: ros, family: ros}
algorithm:
  [lookahead, resolving, pacing, dual_descent, trimmed_bundles, online_greedy, online_rounding]
