import pytest

from ava.worst_case.bench import measure
from ava.worst_case.known import known_instances

KNOWN = {known.name: known for known in known_instances()}


@pytest.mark.parametrize(
    ("name", "least"),
    [("best_bundling", 1.9), ("bundle_rounding", 5), ("matroid_gap", 1.5), ("online_rounding", 7)],
)
def test_a_known_instance_is_hard_and_yet_within_the_guarantee(name, least):
    known = KNOWN[name]
    runs = 1 if name == "matroid_gap" else 8  # its LPs are slow
    measured = measure(known.algorithm, known.source, known.parameters, runs=runs)
    assert least < measured.ratio_lower <= measured.ratio <= measured.guarantee
    assert measured.guarantee_status == "proven"
