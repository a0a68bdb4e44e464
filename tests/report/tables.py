import io

import numpy as np
import pandas as pd

import ava


def results(**columns):
    """A sweep's table with the given columns. Its rows are successive draws unless told."""
    defaults = {"instance": "i", "algorithm": "a", "alpha": np.nan}
    if "beta" in columns:
        defaults["beta"] = columns["beta"]
    parameters = list(defaults)[2:]
    defaults |= {
        "yardstick": "optimum",
        "seed": 0,
        "draw": range(len(columns["value"])),
        "status": "ok",
        "stderr": 0.0,
        "opt_lower": columns["opt_upper"],
        "opt_stderr": 0.0,
        "samples": 1,
        "guarantee": np.nan,
        "seconds": 1.0,
        "bicriteria": False,
    }
    table = pd.DataFrame(defaults | columns)
    table.attrs = {"instance_parameters": [], "algorithm_parameters": parameters, "pending": 0}
    return table


def read_back(table):
    return pd.read_csv(io.StringIO(table.to_csv(index=False)))


def means(table):
    points = ava.summarise(table)
    return {(p.instance_label, p.algorithm_label): p.value for p in points.itertuples()}
