_target_: ava.offline.gain_rounding.gain_rounding
gap: 0.005
polish: true
time_limit: null
