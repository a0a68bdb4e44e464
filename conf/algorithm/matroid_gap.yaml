_target_: ava.offline.matroid_gap.matroid_gap
gap: 0.005
disambiguate: random
lp_draws: null
time_limit: null
