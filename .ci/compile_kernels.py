"""Compiles the slowest kernels, with or without budgets: python .ci/compile_kernels.py 0|1

Left to themselves, the tests would interpret each one for a while, and then compile it in two
processes at once.
"""

import os
import sys

os.environ["AVA_KERNELS"] = "compiled"

import ava

budgets = int(sys.argv[1])
instance = ava.generate("scarce", budgets=budgets, bid_size=0.3)
ava.solve(instance, work_limit=0.3)
ava.solve(instance, "priced_bundles")
if not budgets:
    ava.bound(ava.generate("iid_walk", horizon=400), "online_bound")
    ava.simulate(ava.generate("iid", items=6, buyers=2, horizon=20), "lookahead")
