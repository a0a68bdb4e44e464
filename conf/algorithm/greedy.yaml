_target_: ava.offline.greedy.greedy
