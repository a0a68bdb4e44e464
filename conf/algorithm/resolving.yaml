_target_: ava.online.resolving.Resolving
step: 0.2
