_target_: ava.generators.families.scarce
items: 300
buyers: 30
degree: 6
budgets: 0
bid_size: 0.1
