_target_: ava.generators.constructions.supply
k: 5
eps: 0.01
copies: 1
