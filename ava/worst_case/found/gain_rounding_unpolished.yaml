# ava stress gain_rounding --set polish=false --time-limit 600 --jobs 1
algorithm: gain_rounding
parameters: {polish: false}
rho: [1]
kinds:
- {copies: 100, values: [1.001]}
- {copies: 100, values: [0.99899]}
