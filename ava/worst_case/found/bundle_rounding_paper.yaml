algorithm: bundle_rounding
parameters: {disambiguate: paper}
rho: [1]
kinds:
- {copies: 1, values: [2]}
- {copies: 200, values: [0.995]}
