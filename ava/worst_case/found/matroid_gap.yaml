# ava stress matroid_gap --time-limit 300
algorithm: matroid_gap
rho: [1, 0.0002]
kinds:
- {copies: 100, values: [1.005, 0.0001]}
- {copies: 100, values: [0.9949, 0]}
