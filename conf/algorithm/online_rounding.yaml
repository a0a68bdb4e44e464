_target_: ava.online.online_rounding.OnlineRounding
alpha: 0.64
beta: null
formulation: edge
