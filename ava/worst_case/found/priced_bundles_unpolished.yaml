# ava stress priced_bundles --budgets 1 --set polish=false --time-limit 120 --jobs 1
algorithm: priced_bundles
parameters: {polish: false}
rho: [0.97, 0.2]
kinds:
- {copies: 7, values: [1.455, 0], uses: [[0, 0]]}
- {copies: 7, values: [1.94, 0.46], uses: [[0.0005, 0]]}
- {copies: 200, values: [0.873, 0.184], uses: [[0.05, 0]]}
