_target_: ava.online.dual_descent.DualDescent
step: 4.0
