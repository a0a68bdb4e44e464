_target_: ava.generators.suite.suite
suite: offline-1
group: null
