title: How does the competitive ratio grow with the horizon T?
description: >-
  On the hard i.i.d. instance, Algorithm 5.1's ratio stays constant against the online optimum, and
  grows like ln T / ln ln T against the ex-post optimum. That second ratio levels off when the
  distribution is fixed. Under adversarial arrivals Algorithm 5.1 earns nothing, and the ratio of
  online_greedy grows like T.
instances: 1
trials: 1000
horizon: [10, 100, 1000, 10000, 100000]
yardsticks: {iid_hard: [optimum, online_optimum]}
yardstick: ${oc.select:yardsticks.${instance.name},optimum}
optimum: {work_limit: 0.1, gap: 0.01}
instance:
  - {name: adversarial, trials: 5}
  - iid_hard
  - {name: iid, label: fixed distribution, family: market, items: 20, buyers: 4, degree: 2, trials: 100}
algorithm:
  - online_rounding
  - online_greedy
figures:
  - kind: lines
    x: horizon
    log: true
    only: {instance: iid_hard, algorithm: online_rounding}
    together: true
  - kind: lines
    x: horizon
    log: true
    only: {yardstick: optimum}
    curves: {adversarial: T, iid_hard: ln T / ln ln T, fixed distribution: ln T / ln ln T}
