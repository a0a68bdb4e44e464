# ava stress trimmed_bundles --time-limit 600 --jobs 1
algorithm: trimmed_bundles
horizon: 2000
rho: [1, 0.001]
kinds:
- {odds: 3, values: [0.998, 0]}
- {odds: 1, values: [0.8, 0.001]}
- {odds: 1, values: [1.01, 0]}
