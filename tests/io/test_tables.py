import gzip
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ava
from ava.io import files
from ava.io.allocations import check_allocation_file
from ava.tables.formats import decoding, unpacking
from tests.io.reading import workbook
from tests.oracles import tiny_instances

CLEAN = "item,buyer,value,rho\ncafé,007,1234.5,2\nNA,007,0.25,2\nNA,b,3,1.5\n"
EDGES = [("café", "007", 1234.5, 2), ("NA", "007", 0.25, 2), ("NA", "b", 3, 1.5)]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def edges(instance):
    names = instance.item_names[instance.item], instance.buyer_names[instance.buyer]
    return sorted(zip(*names, instance.value, instance.rho[instance.buyer], strict=True))


SAVED_FORMS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n")},
    **{f"separator {mark!r}": CLEAN.replace(",", mark) for mark in ("\t", ";", "|", " , ", "  ")},
    "decimal commas": GERMAN,
    "grouped euros": GERMAN.replace("1234,5", "1.234,50 €"),
    "grouped by spaces": GERMAN.replace("1234", "1\u202f234"),
    "grouped dollars": CLEAN.replace("1234.5", '"$1,234.50"'),
    "swiss": CLEAN.replace("1234.5", "CHF 1'234.5"),
    "per cent and exponent": CLEAN.replace("0.25", "25%").replace("1234.5", "1.2345E+03"),
    "headers": CLEAN.replace("item,buyer,value,rho", " Item ,BUYER,Value\u00a0,Rho"),
    "title": 'Bids for "March", by item\n\n' + CLEAN,
    "separator hint": "sep=;\n" + GERMAN,
    "empty rows and columns": "".join(f",{line},,\n,,,,,,\n" for line in CLEAN.splitlines()),
    "index column": "".join(f"{k or ''},{line}\n" for k, line in enumerate(CLEAN.splitlines())),
    "all quoted": "".join('"' + line.replace(",", '", "') + '"\n' for line in CLEAN.splitlines()),
    "comments": CLEAN.replace("\nNA,b", "\n# checked, twice\nNA,b"),
    "rho once, short row": CLEAN.replace("0.25,2", "0.25"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "xlsx": workbook(
        [["notes"]],
        [["Bids"], [], [None, "Item", "buyer", "value", "rho"], *([None, *e] for e in EDGES)],
    ),
    "parquet": pd.DataFrame(EDGES, columns=["item", "buyer", "value", "rho"]).to_parquet(),
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_a_table_reads_the_same_however_it_was_saved(read, form):
    assert edges(read(SAVED_FORMS[form])) == sorted(EDGES)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "\nNA,b,4,1.5\n", r"line 6: .* paired here and on line 4"),
        (
            CLEAN.replace("café", '"two\nlines"').replace(",3,", ",three,"),
            'line 5: value is "three"',
        ),
        *[
            (CLEAN.replace(",3,", f",{x},"), f'line 4: value is "{x}"')
            for x in ("nan", "inf", "-Infinity", "1e999", "0x10", "1 2", "3-4")
        ],
        ("item,buyer,value,rho\na,b,,1\nc,b,,1\n", '"value" is blank in every row'),
        (CLEAN.replace(",3,", ",3,5,"), "line 4: has 5 cells"),
        (
            CLEAN.replace("0.25,2", "0.25,2.5"),
            'line 3: buyer "007" has rho 2.5 here and 2.0 on line 2',
        ),
        (CLEAN.replace("3,1.5", "3,"), 'line 4: buyer "b" has no rho'),
        (CLEAN.replace("NA,b", ",b"), "line 4: the item has no name"),
        (CLEAN.replace("NA,b", '"NA,b'), 'line 4: a " opens here'),
        ("item,buyer,value,rho,cost\na,b,1,1,-2\n", "line 2: cost is -2"),
        ("item,buyer,value,rho,cost\na,b,1,1,\n", "line 2: cost is missing"),
        ("item,buyer,value,rho,budget:x\na,b,1,1,2\n", 'no "use:x"'),
        (
            "item,buyer,value,rho,probability\na,b,1,1,1\nc,b,1,1,\n",
            'line 3: item "c" has no probability',
        ),
        ("item,buyer,value,Value\na,b,1,2\n", 'two columns are headed "value"'),
        ("item,buyer,bid\na,b,1\n", "--columns value=HEADER"),
        ('item,buyer,value,rho\na,b,"1,234",1\n', "line 2: .* --decimal"),
        ("item;buyer;value;rho\na;b;1.234;1\n", "line 2: .* --decimal"),
        (GERMAN.replace("0,25", "0.25"), "line 2: .* on line 3 has a decimal point"),
        (CLEAN.replace("café", "Москва").encode("cp1251"), "line 2: .* --encoding"),
        (CLEAN.replace("café", "déjà été").encode() + b"\xe9,b,1,1.5\n", "line 5: .* stray byte"),
        ("", "is empty"),
        ("item,buyer,value\n", "no rows"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut short"),
        (b"PK\x03\x04 broken", "xlsx or zip data is damaged"),
        (b"\x80\x04\x95\x00\x00\x01pickle\x00\xff", "a Python pickle"),
        (b"\x01\x02\x00\xff\xfe\x03\x04\x05\x06", "not .*text"),
        (
            workbook([["item", "buyer", "value", "rho"], ["a", "b", "=1+1", 1]]),
            "cell C2: the formula has no stored",
        ),
    ],
)
def test_bad_input_is_refused_with_its_place_and_cause(read, content, message):
    with pytest.raises(ava.InputError, match=f"bids.csv.*{message}"):
        read(content)


def test_flags_settle_what_a_file_leaves_open(read):
    doubtful = "item;buyer;value;rho\na;b;1.234;1\n"
    assert [read(doubtful, decimal=mark).value[0] for mark in ("point", "comma")] == [1.234, 1234]
    assert read(doubtful + "c;b;2,5;1\n").value[0] == 1234
    assert (
        read(CLEAN.replace("café", "Москва").encode("cp1251"), encoding="cp1251").item_names[0]
        == "Москва"
    )


def test_a_workbooks_true_numbers_are_not_reread_with_its_texts_decimal_comma(read):
    rows = [["item", "buyer", "value"], ["a", 7, 1.234], ["b", 7, "2,5"]]
    assert edges(read(workbook(rows), rho=1)) == [("a", "7", 1.234, 1), ("b", "7", 2.5, 1)]


def test_dropped_values_and_ignored_columns_get_a_notice(read, caplog):
    assert read("item,buyer,value,note\na,b,0,x\nc,b,(2),y\nd,b,1,z\n", rho=1).n_edges == 1
    assert [m.partition(": ")[2] for m in caplog.messages] == [
        'ignored "note".',
        "dropped 2 values ≤ 0 (no edge).",
    ]


def test_names_that_look_alike_stay_apart_with_a_notice(read, caplog):
    assert read("item,buyer,value\na,Acme Inc,1\nb,acme\u00a0inc,1\n", rho=1).n_buyers == 2
    assert "count as two buyers" in caplog.text


def test_columns_buyers_and_arrivals_combine(read, tmp_path):
    (tmp_path / "buyers.csv").write_text("Buyer;rho;budget:cash\ny;1,5;\nx;2;10\n")
    (tmp_path / "queries.txt").write_text("b\n\na\nb\n")
    arrivals = read(
        'Key,Who,"Bid, net"\na,x,3\nb,y,4\n',
        columns='item=Key,buyer=Who,value="Bid, net",use:cash="Bid, net"',
        buyers=tmp_path / "buyers.csv",
        arrivals=tmp_path / "queries.txt",
    )
    assert edges(arrivals.types) == [("a", "x", 3, 2), ("b", "y", 4, 1.5)]
    assert (arrivals.types.budget.tolist(), arrivals.types.use.tolist()) == (
        [[10, np.inf]],
        [[3, 4]],
    )
    assert arrivals.sequence.tolist() == [1, 0, 1]
    with pytest.raises(ava.InputError, match=r'queries.txt, line 1: "b" is not one of the items'):
        read(CLEAN, arrivals=tmp_path / "queries.txt")


@pytest.mark.parametrize(
    ("content", "items", "buyers"),
    [
        ("1.5,0\n2,3\n", "01", "01"),
        ("1,5;0\n2;3\n", "01", "01"),
        ("1.5 0\n  2   3\n", "01", "01"),
        ("x,y\n1.5,\n2,3\n", "01", "xy"),
        ("a,1.5,0\nb,2,3\n", "ab", "01"),
        ("Scores\n\n,x,y\na,1.5,\nb,2,3\n", "ab", "xy"),
        ("x,y,Item,note\n1.5,,a,fine\n2,3,b,\n", "ab", "xy"),
        (",x,y,Sum\na,1.5,,1.5\nb,2,3,5\nTotal,3.5,3,6.5\n", "ab", "xy"),
        (",0,1\n0,1.5,0\n1,2,3\n", "01", "01"),
        ("item,7,8\n4,1.5,0\n5,2,3\n", "45", "78"),
        (workbook([["notes"]], [[None, "x", "y"], ["a", 1.5], ["b", 2, 3]]), "ab", "xy"),
        (pd.DataFrame([[1.5, 0], [2, 3]], list("ab"), list("xy")).to_parquet(), "ab", "xy"),
    ],
)
def test_a_matrix_is_read_with_or_without_names(read, content, items, buyers):
    expected = [
        (items[0], buyers[0], 1.5, 1),
        (items[1], buyers[0], 2, 1),
        (items[1], buyers[1], 3, 1),
    ]
    assert edges(read(content, layout="matrix", rho=1)) == expected


def test_a_matrix_whose_first_column_may_be_names_is_asked_about(read):
    content = "paper,x\n11,0.5\n12,0.7\n17,0.1\n"
    with pytest.raises(ava.InputError, match="--labels"):
        read(content, layout="matrix", rho=1)
    assert read(content, layout="matrix", rho=1, labels="both").item_names.tolist() == [
        "11",
        "12",
        "17",
    ]
    with pytest.raises(ava.InputError, match="line 2: has 1 cells"):
        read("1,2\n3\n4,5\n", layout="matrix", rho=1)


def test_an_array_file_is_checked_before_it_is_loaded(read):
    def saved(array):
        stream = io.BytesIO()
        np.save(stream, array, allow_pickle=True)
        return stream.getvalue()

    good = saved(np.array([[1.0, -1], [0, 2]]))
    assert edges(read(good, rho=1)) == [("0", "0", 1, 1), ("1", "1", 2, 1)]
    for content, message in [
        (saved(np.array([[{}]], dtype=object)), "type object"),
        (saved(np.array([[1, np.nan]])), "row 0, column 1"),
        (good.replace(b"(2, 2), }" + b" " * 12, b"(9999999, 9999999), }"), "the limits are"),
        (good[:-8], "cut short"),
    ]:
        with pytest.raises(ava.InputError, match=message):
            read(content, rho=1)


def test_input_past_the_limit_is_refused_packed_or_not(read, monkeypatch):
    monkeypatch.setattr(unpacking, "MOST_BYTES", 1000)
    for content in (CLEAN * 100, gzip.compress(b"0" * 10_000, mtime=0)):
        with pytest.raises(ava.InputError, match="more than the limit"):
            read(content)


def test_a_data_frame_gets_the_same_checks():
    frame = pd.DataFrame(
        {"Item": [1, 2], "buyer": ["a", "a"], "value": [2.0, 3.0], "rho": [1, None]}, index=[10, 20]
    )
    assert edges(ava.Instance.from_frame(frame)) == [("1", "a", 2, 1), ("2", "a", 3, 1)]
    with pytest.raises(ava.InputError, match="row 20: cost is missing"):
        ava.Instance.from_frame(frame.assign(cost=[1, np.nan]))


@given(tiny_instances(), st.sampled_from(["csv", "tsv", "csv.gz", "xlsx", "parquet"]))
def test_a_distribution_reads_back_as_it_was_written(tmp_path_factory, types, suffix):
    path = tmp_path_factory.mktemp("written") / f"types.{suffix}"
    source = ava.Distribution(types, 1.0 + np.arange(types.n_items))
    ava.write(source, path)
    copy = ava.read(path)
    assert edges(copy.types) == edges(types)
    assert copy.probability == pytest.approx(source.probability)
    assert sorted(copy.types.buyer_names) == sorted(types.buyer_names)
    assert ava.solve(copy.types, "ilp").value == pytest.approx(ava.solve(types, "ilp").value)


NAMES = [
    "=1+1",
    "+x",
    "-5",
    "-x",
    "@a",
    "'=b",
    "'c",
    "007",
    "NA",
    "a,b",
    'say "hi"',
    "two\nlines",
    "x;=2",
    "#1",
    "<b>&",
    " pad",
    "日本",
]


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "parquet"])
def test_names_stay_text_and_read_back(tmp_path, suffix):
    instance = ava.Instance.from_matrix(
        2 * np.eye(len(NAMES)), 1, item_names=NAMES, buyer_names=NAMES
    )
    path = tmp_path / f"allocation.{suffix}"
    ava.write(ava.solve(instance, "greedy").allocation, path)
    verdict = check_allocation_file(instance, path, None, {})
    assert (verdict.violations, verdict.value) == ((), 2 * len(NAMES))
    assert [name.strip() for name in ava.read(path, rho=1).item_names] == [
        name.strip() for name in NAMES
    ]
    if suffix == "xlsx":
        assert {cell.data_type for cell in openpyxl.load_workbook(path).active["A"]} == {"s"}
    elif suffix == "csv":
        cells = pd.read_csv(path, dtype=str, keep_default_na=False)["item"]
        assert [cell for cell in cells if cell[0] in "=+-@"] == ["-5"]


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "kept.csv"
    path.write_text("old")
    with pytest.raises(ava.InputError, match="No space"), files.replacing(path) as scratch:
        scratch.write_text("half")
        raise OSError(28, "No space left on device")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("kept.csv", "old")]


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_the_way_that_large_files_take_reads_the_same(read, monkeypatch, form):
    monkeypatch.setattr(decoding, "LARGE_BYTES", 1)
    content = SAVED_FORMS[form]
    if isinstance(content, str):
        content = content.replace("é", "e")
    expected = {(item[:3], *rest) for item, *rest in EDGES}
    assert {(item[:3], *rest) for item, *rest in edges(read(content))} == expected
