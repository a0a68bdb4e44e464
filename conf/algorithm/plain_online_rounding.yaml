_target_: ava.plain.online_rounding.PlainOnlineRounding
alpha: 0.64
