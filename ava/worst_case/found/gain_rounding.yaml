# ava stress gain_rounding --time-limit 600 --jobs 1
# The cheap bundles are worth less than the default gap, so the LP must be exact to find them.
algorithm: gain_rounding
parameters: {gap: 0}
rho: [1, 0.0001]
kinds:
- {copies: 100, values: [1.002, 0]}
- {copies: 100, values: [0.99799, 0.00011]}
- {copies: 100, values: [0, 0.00009]}
