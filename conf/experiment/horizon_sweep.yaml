title: How does the competitive ratio grow with the horizon T?
description: >-
  Against the ex-post optimum, the ratio grows like T under adversarial arrivals and like
  ln T / ln ln T on the hard i.i.d. instance, and it levels off when the distribution is fixed.
instances: 1
trials: 1000
horizon: [10, 100, 1000, 10000, 100000]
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
    curves: {adversarial: T, iid_hard: ln T / ln ln T, fixed distribution: ln T / ln ln T}
