title: How do the algorithms fare on the Max-Coverage reduction as k grows?
description: >-
  Theorem B.1's instances on 60 elements and 40 random sets of 60/k elements each. Where a
  cover is planted, the optimum is 60 + k.
instances: 4
optimum: {work_limit: 1.0}
trials: 200
instance: {name: max_coverage, elements: 60, n_sets: 40, planted: [true, false], k: [2, 3, 5, 6, 10, 15]}
algorithm: [{name: search, work_limit: 0.3}, gain_rounding, matroid_gap, bundle_rounding, greedy]
figures:
  - {kind: lines, x: k}
