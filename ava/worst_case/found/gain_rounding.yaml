# ava stress gain_rounding --time-limit 600 --jobs 1
algorithm: gain_rounding
rho: [1, 0.0001]
kinds:
- {copies: 100, values: [1.002, 0]}
- {copies: 100, values: [0.99799, 0.00011]}
- {copies: 100, values: [0, 0.00009]}
