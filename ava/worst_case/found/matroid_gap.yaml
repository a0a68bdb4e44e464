algorithm: matroid_gap
rho: [1, 0.001]
kinds:
- {copies: 1, values: [2, 0.0001]}
- {copies: 50, values: [0.98, 0.001]}
