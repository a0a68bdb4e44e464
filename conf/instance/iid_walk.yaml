_target_: ava.generators.iid.iid_walk
drift: 0.0
horizon: 1000
