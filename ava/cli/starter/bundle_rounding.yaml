# Run with: ava run experiment.yaml
# A _target_ is FILE.FUNCTION in this folder, and a list sweeps its parameter.
title: How does my version of Algorithm 4.1 compare with the original?
instances: 3
trials: 50
optimum: {work_limit: 0.5}
instance:
  - {name: scarce, items: 60, buyers: 6}
  - {name: star, items: 50}
algorithm:
  - {name: bundle_rounding, alpha: &alphas [0.1, 0.3, 0.6, 1.0]}
  - {_target_: my_bundle_rounding.my_bundle_rounding, alpha: *alphas}
figures:
  - {kind: lines, x: alpha}
