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
    "single_buyer": 19.6981 / 3.3,
}


@pytest.mark.parametrize("name", KNOWN)
def test_a_known_instance_has_the_ratio_of_its_closed_form(name):
    known = KNOWN[name]
    runs = 24 if known.algorithm == "bundle_rounding" else 1
    measured = measure(known.algorithm, known.source, known.parameters, runs=runs, trials=64)
    expected = measured.reached.mean / RATIOS[name]
    assert measured.earned.stderr < 0.1 * expected
    assert measured.earned.mean == pytest.approx(expected, abs=3 * measured.earned.stderr + 1e-9)
    assert measured.guarantee_status == "proven"
