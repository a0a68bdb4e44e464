# ava stress bundle_rounding --set disambiguate=paper --time-limit 300
algorithm: bundle_rounding
parameters: {disambiguate: paper}
rho: [1]
kinds:
- {copies: 1, values: [1.1]}
- {copies: 4, values: [0.9]}
- {copies: 993, values: [0.99998]}
