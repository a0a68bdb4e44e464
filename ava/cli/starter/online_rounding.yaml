# Run with: ava run experiment.yaml
# A _target_ is FILE.CLASS in this folder, and a list sweeps its parameter.
title: How does my version of Algorithm 5.1 compare with the original?
instances: 3
trials: 50
horizon: 200
yardstick: online_lp
instance:
  - {name: iid, label: market, family: market, items: 20, buyers: 4}
  - {name: iid, label: scarce, family: scarce, items: 20, buyers: 4}
algorithm:
  - {name: online_rounding, alpha: &alphas [0.3, 0.64, 1.0]}
  - {_target_: my_online_rounding.MyOnlineRounding, alpha: *alphas}
figures:
  - {kind: lines, x: alpha}
