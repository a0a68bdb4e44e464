_target_: ava.generators.families.crumbs
items: 200
buyers: 10
degree: 5
budgets: 0
bid_size: 0.1
