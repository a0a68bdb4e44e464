title: Three offline algorithms on two random families
instances: 10
trials: 100
optimum: {work_limit: 0.3}
instance:
  - {name: market, items: [25, 50, 100, 200], buyers: 5}
  - {name: scarce, items: [25, 50, 100, 200], buyers: 5}
algorithm:
  - gain_rounding
  - {name: bundle_rounding, alpha: 0.9}
  - greedy
