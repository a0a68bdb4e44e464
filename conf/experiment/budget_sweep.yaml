title: How do the number of budgets and the bid size change the ratio?
description: >-
  Each buyer has K budgets, and an item uses up to bid_size of each. Algorithm 4.1 runs at the α
  that is best for Appendix D's γ. Only priced_bundles has a guarantee, which is 4K + 4.
instances: 12
trials: 200
optimum: {work_limit: 0.5, gap: 0.005}
instance:
  name: market
  items: 200
  buyers: 5
  degree: 3
  budgets: [1, 2, 4, 8]
  bid_size: [0.05, 0.15, 0.4]
algorithm: [priced_bundles, bundle_rounding, greedy]
figures:
  - {kind: lines, x: budgets}
