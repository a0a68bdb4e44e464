# ava stress bundle_rounding --time-limit 300
algorithm: bundle_rounding
rho: [1, 0.0002]
kinds:
- {copies: 1, values: [1.05, 0.0001]}
- {copies: 23, values: [0.95, 0]}
- {copies: 910, values: [0.99999, 0.0002]}
