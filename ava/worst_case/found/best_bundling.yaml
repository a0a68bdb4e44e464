algorithm: best_bundling
rho: [1]
kinds:
- {copies: 101, values: [1.01]}
- {copies: 100, values: [0.9899]}
