_target_: ava.online.pacing.Pacing
reserve: 0.4
learning_rate: 0.03
