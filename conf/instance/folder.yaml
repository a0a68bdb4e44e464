_target_: ava.generators.folder.folder
# Give path, and perhaps pattern, best_known and any option of ava.read.
