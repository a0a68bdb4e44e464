_target_: ava.generators.constructions.adversarial
horizon: 20
eps: null
