_target_: ava.offline.bundle_rounding.bundle_rounding
alpha: null
beta: null
disambiguate: random
formulation: edge
lp_draws: null
