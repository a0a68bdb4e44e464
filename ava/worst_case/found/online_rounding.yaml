algorithm: online_rounding
horizon: 10000
rho: [1]
kinds:
- {odds: 1, values: [2]}
- {odds: 90, values: [0.99]}
