_target_: ava.offline.best_bundling.best_bundling
node_limit: null
time_limit: null
