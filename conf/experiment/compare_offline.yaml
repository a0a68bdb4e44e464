title: Which offline algorithm comes closest to the optimum, and at what cost in time?
description: >-
  Every offline algorithm that scales, on each random family. bicriteria_greedy may overshoot the
  buyers' constraints, so its ratio can fall below 1.
instances: 5
trials: 400
instance: [market, scarce, crumbs, ros]
algorithm:
  - {name: search, work_limit: 0.5}
  - priced_bundles
  - gain_rounding
  - {name: gain_rounding, polish: false}
  - matroid_gap
  - bundle_rounding
  - greedy
  - single_buyer
  - bicriteria_greedy
figures:
  - {kind: dots}
  - {kind: box}
