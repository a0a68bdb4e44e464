_target_: ava.offline.search.search
gap: 0.0
work_limit: 2.0  # in place of the clock, so that a sweep repeats exactly
time_limit: null
