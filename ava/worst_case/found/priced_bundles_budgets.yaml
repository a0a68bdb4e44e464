# ava stress priced_bundles --budgets 3 --time-limit 600 --jobs 1
algorithm: priced_bundles
rho: [1]
kinds:
- {copies: 5, values: [1.1], uses: [[0], [0.1], [0.2]]}
- {copies: 1, values: [2.96], uses: [[1], [0], [1]]}
- {copies: 50, values: [0.983], uses: [[0.01], [0], [0]]}
- {copies: 6, values: [0.734], uses: [[0], [0], [0]]}
