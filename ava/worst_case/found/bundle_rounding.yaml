algorithm: bundle_rounding
rho: [1, 0.001]
kinds:
- {copies: 1, values: [2, 0.0001]}
- {copies: 200, values: [0.995, 0.001]}
