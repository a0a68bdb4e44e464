_target_: ava.generators.constructions.bundling_gap
eps: 0.1
