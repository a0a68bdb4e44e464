_target_: ava.generators.stars.star
items: 200
decoys: false
