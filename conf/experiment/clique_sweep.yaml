title: How do the algorithms fare on the clique reduction as the graph grows?
description: >-
  Theorem B.2's instances, from random graphs with a planted clique of 8. With general costs
  the bundling algorithms have no guarantee, and they fall behind.
instances: 4
trials: 100
instance: {name: clique, planted: 8, density: 0.6, vertices: [16, 24, 32, 48, 64]}
algorithm: [{name: search, work_limit: 0.5}, gain_rounding, bundle_rounding, single_buyer, greedy]
figures:
  - {kind: lines, x: vertices}
