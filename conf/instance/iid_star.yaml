_target_: ava.generators.stars.iid_star
items: 100
horizon: null
