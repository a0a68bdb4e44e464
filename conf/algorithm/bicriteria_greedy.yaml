_target_: ava.offline.bicriteria_greedy.bicriteria_greedy
eps: 0.1
