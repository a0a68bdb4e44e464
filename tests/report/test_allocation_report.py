from dataclasses import replace

import ava
from ava.report.allocation_report import headline, write_allocation_report

INSTANCE = ava.Instance.from_matrix([[9], [8]], rho=1)


def boastful(instance):
    return ava.Answer([0, -1], guarantee=2)


def test_only_a_shipped_algorithms_guarantee_is_called_proven():
    assert headline(ava.solve(INSTANCE, "greedy"))[1].startswith("proven guarantee")
    own = " ".join(headline(ava.solve(INSTANCE, boastful)))
    assert "claimed guarantee" in own
    assert "proven" not in own


def test_a_refuted_guarantee_heads_the_page(tmp_path):
    result = replace(ava.solve(INSTANCE, boastful), guarantee_status="refuted")
    assert headline(result)[1].startswith("REFUTED")
    write_allocation_report(result, "bids.csv", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert page.index("badge refuted") < page.index("<h2>Buyers")


def test_the_page_states_the_parameters_that_were_set(command, tmp_path):
    ava.write(INSTANCE, tmp_path / "bids.csv")
    arguments = ["--algorithm", "bundle_rounding", "--set", "alpha=0.9", "--trials", 5]
    command("solve", "bids.csv", *arguments, "--report", "page.html")
    assert (
        "Settings: trials=5, seed=0, order=given, alpha=0.9" in (tmp_path / "page.html").read_text()
    )
