# ava stress online_rounding --items 100000 --time-limit 300
algorithm: online_rounding
horizon: 100000
rho: [1]
kinds:
- {odds: 1, values: [1.2]}
- {odds: 100, values: [0.999]}
