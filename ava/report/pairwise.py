"""Sets each algorithm setting against each other one, on the instances that both have run."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ava.model import TOLERANCE, Floats
from ava.report.intervals import differ_too_rarely, t_quantile
from ava.report.parameter_columns import swept
from ava.report.settings import INSTANCE_NUMBER, checked, labelled
from ava.report.units import distinct_instances, independent_units
from ava.sweep.results.optima import with_pooled_optima

COLUMNS = {
    **dict.fromkeys(["first", "second"], str),
    **dict.fromkeys(["wins", "ties", "losses"], int),
    **dict.fromkeys(["difference", "ci_low", "ci_high", "p_value"], float),
    **dict.fromkeys(["instances", "failed"], int),
    "too_few_draws": bool,
    "yardstick": str,
}


def pairwise(table: pd.DataFrame) -> pd.DataFrame:
    """Compare each two algorithm settings on the instances that both have run.

    All instances of the table are pooled, so filter it to learn about one family. An instance
    counts once, however many seeds or horizons it was run with: those rows are averaged first.

    Parameters
    ----------
    table
        The table of `ava.run` or `ava.load_results`, or any that `ava.summarise` takes.

    Returns
    -------
    pandas.DataFrame
        One row for each ``yardstick`` and each two settings that share an instance. ``wins``,
        ``ties`` and ``losses`` are those of ``first`` against ``second``. ``difference`` is the
        first's value less the second's, as a share of the yardstick, averaged over the
        ``instances``. ``ci_low`` and ``ci_high`` are its 95% paired t interval, which
        ``too_few_draws`` marks where it cannot be trusted. ``p_value`` is that of Wilcoxon's
        signed-rank test, with Holm's correction for the yardstick's number of pairs.
        ``failed`` counts the instances with a failed run. Such a run loses to one that finished,
        and leaves the pair without a difference or a test.
    """
    rows = labelled(with_pooled_optima(checked(table)))
    parts = [
        _compare_all(part).assign(yardstick=yardstick)
        for yardstick, part in rows.groupby("yardstick", sort=False)
        if part["algorithm_label"].nunique() > 1
    ]
    pairs = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=list(COLUMNS))
    return pairs[list(COLUMNS)].astype(COLUMNS)


def has_rivals(table: pd.DataFrame) -> bool:
    """Whether the algorithm settings are more than steps along one algorithm's parameters."""
    rows = labelled(table)
    return labelled(rows, swept(rows))["algorithm_label"].nunique() > 1


def _compare_all(rows: pd.DataFrame) -> pd.DataFrame:
    """The pairs of one yardstick."""
    pairs = pd.concat(map(pd.DataFrame, _against_later_settings(rows)), ignore_index=True)
    pairs = pairs[pairs["instances"] > 0]
    return pairs.assign(p_value=_holm(pairs["p_value"].to_numpy()))


def _against_later_settings(rows: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """For each setting, the columns of its pairs with those that follow it."""
    setting, labels = pd.factorize(rows["algorithm_label"])
    instance = pd.factorize(distinct_instances(rows))[0]
    unit = pd.Series(pd.factorize(independent_units(rows))[0]).groupby(instance).first()
    members = csr_array((np.ones(len(unit)), (unit.index, unit)))  # instances × units

    def by_setting_and_instance(column: pd.Series) -> Floats:
        return column.groupby([setting, instance]).mean().unstack().to_numpy(float)

    # One divisor for all, so that a tighter bound on one side does not pass for a gain.
    yardstick = rows["opt_upper"].groupby(rows[INSTANCE_NUMBER]).transform("min").replace(0, np.inf)
    trials_error = (rows["stderr"] * t_quantile(rows["samples"])).mask(rows["stderr"] == 0, 0)
    failure = by_setting_and_instance(rows["status"] != "ok")  # blank where it has not run
    share = np.nan_to_num(by_setting_and_instance(rows["value"] / yardstick))
    share_error = by_setting_and_instance(trials_error / yardstick)

    for first, label in enumerate(labels[:-1]):
        later = slice(first + 1, None)
        is_shared = ~np.isnan(failure[first] + failure[later])
        counts = is_shared @ members

        def by_unit(figures: Floats, is_shared: Any = is_shared, counts: Any = counts) -> Floats:
            return np.where(is_shared, figures, 0) @ members / np.maximum(counts, 1)

        yield {"first": label, "second": labels[later]} | _outcomes(
            gains=by_unit(share[first] - share[later]),
            # The two runs may share their coins, so their errors are simply added.
            trials_errors=by_unit(share_error[first] + share_error[later]),
            is_shared=counts > 0,
            first_failed=by_unit(failure[first]) > 0,
            second_failed=by_unit(failure[later]) > 0,
        )


def _outcomes(
    gains: Floats,
    trials_errors: Floats,
    is_shared: np.ndarray,
    first_failed: np.ndarray,
    second_failed: np.ndarray,
) -> dict[str, Any]:
    """Each argument is pairs × units, and is 0 where a pair does not share the unit."""
    has_failed = first_failed | second_failed
    gains = np.where(has_failed | (np.abs(gains) <= TOLERANCE), 0, gains)
    instances, failed = is_shared.sum(axis=1), has_failed.sum(axis=1)
    untied = np.count_nonzero(gains, axis=1)
    mean = gains.sum(axis=1) / np.maximum(instances, 1)
    squares = (is_shared * (gains - mean[:, np.newaxis]) ** 2).sum(axis=1)
    half = t_quantile(instances) * np.sqrt(squares / np.maximum(instances * (instances - 1), 1))
    half = np.where(instances == 1, trials_errors.sum(axis=1), half)
    difference = np.where(failed, np.nan, mean)
    return {
        "wins": ((gains > 0) | (second_failed & ~first_failed)).sum(axis=1),
        "ties": instances - failed - untied,
        "losses": ((gains < 0) | (first_failed & ~second_failed)).sum(axis=1),
        "difference": difference,
        "ci_low": difference - half,
        "ci_high": difference + half,
        "p_value": np.where(failed, np.nan, _signed_rank_tests(gains)),
        "instances": instances,
        "failed": failed,
        "too_few_draws": (failed == 0) & differ_too_rarely(instances, untied),
    }


def _signed_rank_tests(gains: Floats) -> Floats:
    """Wilcoxon's p-value for each row, on its entries that are not 0.

    Given the zeros too, SciPy would approximate, and call five wins among many ties significant.
    """
    from scipy.stats import wilcoxon  # slow to import

    ordered = np.take_along_axis(gains, np.argsort(-np.abs(gains), axis=1), axis=1)
    untied = np.count_nonzero(ordered, axis=1)
    has_equal_ranks = ((np.diff(np.abs(ordered)) == 0) & (ordered[:, 1:] != 0)).any(axis=1)
    # SciPy picks one method for a whole call, so only rows that would get the same one go together.
    kinds = pd.DataFrame({"untied": untied, "has_equal_ranks": has_equal_ranks})
    p_values = np.ones(len(gains))
    for alike in kinds.groupby(list(kinds)).indices.values():
        if (count := untied[alike[0]]) > 1:
            p_values[alike] = wilcoxon(ordered[alike, :count], axis=1).pvalue
    return p_values


def _holm(p_values: Floats) -> Floats:
    """Holm's step-down correction. A blank stays blank, and still counts as a test.

    >>> _holm(np.array([0.04, 0.01, np.nan, 0.03])).tolist()
    [0.09, 0.04, nan, 0.09]
    """
    order = np.argsort(p_values)
    corrected = np.empty(len(p_values))
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(p_values), 0, -1))
    return np.minimum(corrected, 1)
