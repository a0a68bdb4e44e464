"""The generator `folder`, and `ava.bench` on it."""

import numpy as np
import pytest

import ava

FILES = {
    "a.csv": "item,buyer,value\nsofa,ann,9\nrug,ann,3\nlamp,ann,2\n",
    "b.tsv": "item\tbuyer\tvalue\nsofa\tann\t7\nrug\tann\t4\n",
    "c.csv": "item,buyer,value\nsofa,ann,6\n",
    "d.csv": "item,buyer,value\nsofa,ann,8\n",
}


@pytest.fixture
def own(tmp_path):
    folder = tmp_path / "own"
    folder.mkdir()
    for name, text in (FILES | {"README.md": "mine", ".hidden.csv": "x"}).items():
        (folder / name).write_text(text)
    return folder


def sweep(own, **keys):
    entry = {"name": "folder", "path": own, "rho": 5} | keys
    config = {"instance": entry, "algorithm": "greedy"}
    return ava.run(config, out=own.parent / "out", jobs=1, report=False)


def test_all_files_are_the_draws_of_one_setting(own):
    table = sweep(own)
    assert table["instance_name"].tolist() == list(FILES)
    assert table["opt_lower"].tolist() == [12, 11, 6, 8]
    (summary,) = ava.summarise(table).itertuples()
    assert (summary.instances, summary.ratio_upper) == (4, pytest.approx(37 / 30))
    rebuilt = ava.generate("folder", path=own, rho=5, seed=table["instance_seed"][1])
    assert rebuilt.value.tolist() == [7, 4]
    with pytest.raises(ava.InputError, match="seed must be from 0 to 3"):
        ava.generate("folder", path=own, rho=5, seed=4)


def test_an_edit_renews_only_its_own_file(own):
    before = sweep(own)
    (own / "c.csv").write_text("item,buyer,value\nsofa,ann,60\n")
    after = sweep(own)
    assert after["value"].tolist() == [9, 7, 60, 8]
    assert (after["seconds"] == before["seconds"]).tolist() == [True, True, False, True]


def test_paths_start_from_the_yaml(own, tmp_path):
    (tmp_path / "best.csv").write_text("file,value,bound\na.csv,11,13\nb,11,\nc.csv,6,6\n")
    entry = "{name: folder, path: own, best_known: best.csv, rho: 5, pattern: '[abd].*'}"
    (own / "c.csv").rename(tmp_path / "c.csv")
    (tmp_path / "s.yaml").write_text(f"instance: {entry}\nalgorithm: greedy\n")
    table = ava.run(tmp_path / "s.yaml", out=tmp_path / "out", jobs=1, report=False)
    assert table["opt_lower"].tolist() == [11, 11, 8]
    assert table["opt_upper"].tolist() == pytest.approx([13, 11, 8])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("file,value\ne.csv,1\n", 'line 2: "e.csv" must name one of the files'),
        ("file,value\na,1\na.csv,2\n", "line 3: .* twice"),
        ("file,value,bound\na,2,1\n", "line 2: the value 2 is above the bound 1"),
        ("file,value\na,-2\n", "line 2: the value is -2"),
        ("file,worth\na,2\n", 'needs a column headed "value"'),
    ],
)
def test_a_faulty_table_of_best_known_values_is_refused(own, text, cause):
    (own / "best_known.csv").write_text(text)
    with pytest.raises(ava.InputError, match=cause):
        sweep(own)


def test_a_best_known_value_that_cannot_be_reached_is_an_error(own):
    (own / "best_known.csv").write_text("file,value\na,15\n")
    assert sweep(own)["status"].tolist() == ["error", "ok", "ok", "ok"]


def test_bench_scores_a_folder_and_writes_what_beats_its_table(own, tmp_path):
    for name in FILES:
        ava.write(ava.read(own / name, rho=5), own / name)
    (own / "best_known.csv").write_text("file,value\na,10\n")
    card = ava.bench("search", suite=own, out=tmp_path / "out", jobs=1, report=False)
    assert (card.score, card.worst, card.rank) == (pytest.approx((1.2 + 3) / 4), 1, None)
    (improved,) = card.improved
    assert (improved["instance"], improved["best_known"], improved["value"]) == ("a.csv", 10, 12)
    written = (tmp_path / "out/improved/a.csv").read_text()
    assert written == "item,buyer,value\nsofa,ann,9.0\nrug,ann,3.0\n"
    assert ava.verify(tmp_path / "out").ok


def test_an_infeasible_answer_earns_nothing(own, tmp_path):
    for name in FILES:
        ava.write(ava.read(own / name, rho=5), own / name)

    def everything(instance):
        return np.zeros(instance.n_items, dtype=int)

    card = ava.bench(everything, suite=own, out=tmp_path / "out", jobs=1, report=False)
    assert (card.score, card.worst, card.groups["status"].item()) == (0.75, np.inf, "failed")
