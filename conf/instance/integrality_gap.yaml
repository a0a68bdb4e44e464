_target_: ava.generators.constructions.integrality_gap
n: 10
eps: 0.01
