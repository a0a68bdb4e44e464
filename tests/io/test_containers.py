"""Compressed files, archives, and the formats that ava only names."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import feather

import ava
from ava.io.graphs import read_graph
from ava.tables.formats import unpacking
from tests.io.reading import workbook

TABLE = b"item,buyer,value\na,x,9\nb,x,3\n"


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def tarred(content):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        member = tarfile.TarInfo("report/data")
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    return stream.getvalue()


def written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda content: pa.compress(content, "zstd", asbytes=True),
    "tar.gz": tarred,
    "zip": lambda content: zipped({"d/": "", "d/a": content, "__MACOSX/._a": "", "README.md": ""}),
}


@pytest.mark.parametrize("packer", PACKERS)
def test_any_file_may_be_packed(read, saved, packer):
    pack = PACKERS[packer]
    sheet = workbook([["item", "buyer", "value"], ["a", "x", 9], ["b", "x", 3]])
    for content in (TABLE, sheet, written(lambda stream: np.save(stream, [[9.0], [3.0]]))):
        assert read(pack(content), rho=1).value.tolist() == [9, 3]
    assert len(read_graph(saved(pack(b"p edge 3 2\ne 1 2\ne 2 3\n"))).edges) == 2


@pytest.mark.parametrize("packer", PACKERS)
def test_a_packed_file_that_is_cut_short_is_refused(read, packer):
    packed = PACKERS[packer](TABLE + b"".join(b"i%d,x,%d\n" % (k, k) for k in range(200)))
    with pytest.raises(ava.InputError, match="damaged, cut short"):
        read(packed[:-30], rho=1)


@pytest.mark.parametrize("packer", PACKERS)
def test_the_limit_holds_for_what_is_inside(read, monkeypatch, packer):
    monkeypatch.setattr(unpacking, "MOST_BYTES", 1000)
    with pytest.raises(ava.InputError, match="more than the limit"):
        read(PACKERS[packer](b"0" * 10_000))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({"may.csv": TABLE, "june.csv": TABLE}), r'"may.csv".*"june.csv".* Unpack it'),
        (zipped({}), "holds no data file"),
        (zipped({"[Content_Types].xml": "", "xl/workbook.bin": ""}), "xlsb.* save it as xlsx"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "an xls workbook.* save it as xlsx"),
        (written(lambda stream: feather.write_feather(pa.table({"a": [1]}), stream)), "Feather"),
        (b"SQLite format 3\0\x10\0", "SQLite.* as CSV"),
        (b"<table><tr><td>item</td></tr></table>", "HTML page"),
        ('{\n "item": ["a"]\n}'.encode("utf-16"), "JSON format"),
        (gzip.compress(b'{"item": "a"}\n{"item": "b"}\n'), "JSON Lines format"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_another_format_is_named(read, content, message):
    with pytest.raises(ava.InputError, match=message):
        read(content, rho=1)


@pytest.mark.parametrize("name", ["[id]", "{id}", "<id>", "BZh9", "PK"])
def test_a_header_is_not_taken_for_another_format(read, name):
    content = TABLE.decode().replace("item", name)
    assert read(content, rho=1, columns={"item": name}).value.tolist() == [9, 3]
