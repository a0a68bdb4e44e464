import pytest

from ava.worst_case.bench import measure
from ava.worst_case.known import known_instances

KNOWN = {known.name: known for known in known_instances()}
# Each ratio is worked out from the file. docs/paper.md explains the stars.
RATIOS = {
    "best_bundling": (100.1 + 99 * 0.99899) / 100.1,
    "bicriteria_greedy": (7 + 134 * 0.4679) / 7,
    "bundle_rounding": 911.04 / (0.5 * (1.05 + 0.3 * 0.95 + 0.7 * 0.3 * 455)),
    "bundle_rounding_paper": 994.08 / (0.5 * (1.1 + 0.7 * 0.3 * 496.5)),
    "gain_rounding": (100.2 + 99 * 0.99799 + 0.0002) / (100.2 + 100 * 0.0002),
    "gain_rounding_unpolished": (100.1 + 99 * 0.99899) / 100.1,
    "matroid_gap": (100.5 + 98 * 0.9949) / (0.5 * 100.5),
    "online_greedy": (1.0002 + 19 * 0.99999) / 1.0002,
    "online_rounding": 101 / (0.5 * 1.2 + 0.5 * 100 * 0.32 * 0.726),
    # Trimming leaves 0.52 of each head's 3 members, so an N-item has an offer with chance 0.0819.
    "trimmed_bundles": 1600 / (400 * 1.011 + 1200 * 0.998 * 0.0819),
    # At θ = α = 0.13 that chance is 0.00838. About 6.5 more is earned in the last few arrivals.
    "trimmed_bundles_budgets": 7508 / (10 * 0.13 * 1.2 + 7500 * 0.00838 + 6.5),
    "priced_bundles": (2.4 + 500 * 1.99996) / (3 + 500),
    "priced_bundles_budgets": (5 * 1.1 + 29 * 0.983) / (2.96 + 6 * 0.734),
    "priced_bundles_unpolished": (7 * 1.455 + 20 * 0.873 + 7 * 0.46 + 113 * 0.184)
    / (1.94 + 10 * 0.873),
    "single_buyer": 19.6981 / 3.3,
}


@pytest.mark.parametrize("name", KNOWN)
def test_a_known_instance_has_the_ratio_of_its_closed_form(name):
    known = KNOWN[name]
    runs = {"bundle_rounding": 24, "trimmed_bundles": 4}.get(known.algorithm, 1)
    measured = measure(known.algorithm, known.source, known.parameters, runs=runs, trials=64)
    expected = measured.reached.mean / RATIOS[name]
    assert measured.earned.stderr < 0.1 * expected
    assert measured.earned.mean == pytest.approx(expected, abs=3 * measured.earned.stderr + 1e-9)
    assert measured.guarantee_status == "proven"
