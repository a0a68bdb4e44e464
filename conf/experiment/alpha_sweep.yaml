title: How does the ratio of Algorithm 4.1 depend on α?
description: >-
  Algorithm 4.1 offers each N-item to the open bundles at rate α. A low rate leaves items unsold.
  On the star that is the only loss, so the ratio is close to 1/α, and on the random families a
  higher rate does no harm either. The blocked star shows the other side: one offer can fill the
  bundle and shut out all later ones. Its ratio is close to 1/(α(1 − α)), and least at α = 1/2.
instances: 8
trials: 1000
instance:
  - {name: market, items: 200, buyers: 10, degree: 5}
  - {name: scarce, items: 300, buyers: 30, degree: 6}
  - {name: star, items: 200}
  - {name: blocked_star, items: 200, trials: 20000}
algorithm:
  name: bundle_rounding
  alpha: [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
figures:
  - {kind: lines, x: alpha, log: true}
