# ava stress best_bundling --time-limit 60
algorithm: best_bundling
rho: [1]
kinds:
- {copies: 100, values: [0.99899]}
- {copies: 100, values: [1.001]}
