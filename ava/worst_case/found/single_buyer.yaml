# ava stress single_buyer --costs --buyers 6 --time-limit 120
algorithm: single_buyer
rho: [0.049, 1, 8.2, 0.5, 3, 2]
kinds:
- {copies: 30, values: [0.10927, 0, 0, 0, 0, 0], costs: [0.23, 1, 1, 1, 1, 1]}
- {copies: 2, values: [0, 1.63, 0, 0, 0, 0], costs: [1, 0.53, 1, 1, 1, 1]}
- {copies: 4, values: [0, 0, 0.82, 0, 0, 0], costs: [1, 1, 0.1, 1, 1, 1]}
- {copies: 3, values: [0, 0, 0, 1.1, 0, 0], costs: [1, 1, 1, 0.2, 1, 1]}
- {copies: 1, values: [0, 0, 0, 0, 3.3, 0], costs: [1, 1, 1, 1, 1, 1]}
- {copies: 1, values: [0, 0, 0, 0, 0, 3.28], costs: [1, 1, 1, 1, 1, 0.64]}
