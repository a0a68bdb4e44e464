title: How does the ratio of Algorithm 4.1 depend on α?
description: >-
  Algorithm 4.1 offers each N-item to the open bundles at rate α. A low rate leaves items
  unsold, and a high one makes offers collide and bundles overflow. The proof is best near
  α = 0.3; the curves show where the algorithm itself is best. On the star, nearly all value is
  in N-items that cannot collide, so the ratio is close to 1/α.
instances: 8
trials: 1000
instance:
  - {name: market, items: 200, buyers: 10, degree: 5}
  - {name: scarce, items: 300, buyers: 30, degree: 6}
  - {name: star, items: 200}
algorithm:
  name: bundle_rounding
  alpha: [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
figures:
  - {kind: lines, x: alpha}
