_target_: ava.offline.priced_bundles.priced_bundles
gap: 0.005
polish: true
time_limit: null
