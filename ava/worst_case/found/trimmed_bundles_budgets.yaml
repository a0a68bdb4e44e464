# ava stress trimmed_bundles --budgets 3 --time-limit 600 --jobs 1
algorithm: trimmed_bundles
horizon: 10000
rho: [1]
kinds:
- {odds: 1, values: [1.2], uses: [[0.1], [0.002], [0.005]]}
- {odds: 3, values: [0.9999], uses: [[0], [0], [0]]}
