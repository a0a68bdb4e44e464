# Run with: ava run experiment.yaml
# A _target_ is FILE.FUNCTION in this folder, and a list sweeps its parameter.
title: How do my methods compare with the paper's?
instances: 3
trials: 20
optimum: {work_limit: 0.5}
instance:
  - {name: market, items: 60, buyers: 5, degree: 3}
  - {_target_: my_methods.uniform_values, items: 60}
algorithm:
  - bundle_rounding
  - {_target_: my_methods.top_up, least_share: [0.0, 0.7]}
  - _target_: my_methods.spend_slack
