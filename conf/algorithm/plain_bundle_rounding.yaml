_target_: ava.plain.bundle_rounding.plain_bundle_rounding
alpha: 0.3
