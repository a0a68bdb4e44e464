# ava stress bicriteria_greedy --costs --time-limit 30
algorithm: bicriteria_greedy
rho: [1]
kinds:
- {copies: 700, values: [0.01], costs: [0]}
- {copies: 200, values: [0.4679], costs: [0.52]}
