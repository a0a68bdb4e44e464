title: What do α and β promise, and what do they yield?
description: >-
  With beta set, a bundle refuses any deficit above β times its excess. The first map is the
  share of the optimum that Theorem 4.6 proves for that rule; the others are the shares measured.
instances: 4
trials: 400
instance: [market, scarce, {name: market, label: market with 4 buyers, buyers: 4, degree: 2}]
algorithm:
  name: bundle_rounding
  alpha: [0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0]
  beta: [0.05, 0.1, 0.156, 0.25, 0.5, 0.75, 1.0]
figures:
  - {kind: plane, x: alpha, y: beta}
