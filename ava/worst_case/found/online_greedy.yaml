# ava stress online_greedy --orders --items 20 --time-limit 15
algorithm: online_greedy
rho: [1]
kinds:
- {copies: 1, values: [1.0002]}
- {copies: 19, values: [0.99999]}
