_target_: ava.generators.stars.blocked_star
items: 200
