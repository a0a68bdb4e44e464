_target_: ava.offline.ilp.ilp
gap: 0.0
node_limit: null
time_limit: null
