# ava stress priced_bundles --time-limit 600 --jobs 1
algorithm: priced_bundles
rho: [2, 1]
kinds:
- {copies: 1, values: [2.4, 3]}
- {copies: 500, values: [1.99996, 1]}
