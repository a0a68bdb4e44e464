_target_: ava.online.online_optimum.OnlineOptimum
max_states: 200000
