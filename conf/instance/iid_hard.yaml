_target_: ava.generators.constructions.iid_hard
horizon: 100
