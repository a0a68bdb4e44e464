_target_: ava.online.trimmed_bundles.TrimmedBundles
spend_spare: true
damp: true
