"""Finds the formulas of an xlsx sheet that no spreadsheet program has computed.

Libraries that write formulas do not compute them. Most store no result. XlsxWriter and its kin
store 0, and mark the workbook as one that is still to be computed.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse

from ava.errors import notice
from ava.tables.table import RECALCULATE, uncomputed_error

_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")


class Uncomputed(float):
    """A 0 that stands in for a result. It is an error only once it is read as data."""

    place: str


def uncomputed_cells(
    source: str, title: str, archive: zipfile.ZipFile, markup: bytes
) -> dict[tuple[int, int], Uncomputed]:
    """A stand-in for each such formula of the sheet, by its row and column from 1."""
    from openpyxl.utils import get_column_letter

    if not _FORMULA.search(markup):
        return {}
    has_chain = "xl/calcChain.xml" in archive.namelist()  # which Excel writes as it computes
    is_pending = _awaits_computing(archive, has_chain)
    found = {}
    results = set()
    for row, column, cell, formula in _formulas(markup):
        result = cell.findtext("{*}v", cell.findtext("{*}is"))
        is_absent = result is None or (not result and cell.get("t") not in ("str", "inlineStr"))
        if not is_absent and not (is_pending and result in ("", "0", "0.0")):
            results.add(result)
            continue
        stand_in = found[row, column] = Uncomputed()
        stand_in.place = f'sheet "{title}", cell {get_column_letter(column)}{row}'
        if formula.get("t") == "array" and ":" in formula.get("ref", ""):  # it fills other cells
            raise uncomputed_error(source, stand_in.place)
    if (is_pending and results) or (results == {"0"} and not has_chain):
        notice(f"{source}: read its formulas' stored results, which may be stale. {RECALCULATE}")
    return found


def _awaits_computing(archive: zipfile.ZipFile, has_chain: bool) -> bool:
    book = next(name for name in archive.namelist() if re.search(r"workbook\d*\.xml$", name))
    settings = b"".join(re.findall(rb"<(?:\w+:)?calcPr\s[^>]*", archive.read(book)))
    is_manual = re.search(rb"calcOnSave=.(?:0|false)", settings) and not has_chain
    return bool(is_manual or re.search(rb"fullCalcOnLoad=.(?:1|true)", settings))


def _formulas(markup: bytes) -> Iterator[tuple[int, int, Element, Element]]:
    """Each cell with a formula. A row or a cell without an address follows the one before."""
    from openpyxl.utils import coordinate_to_tuple

    row = 0
    for _, element in iterparse(io.BytesIO(markup)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row = int(element.get("r", row + 1))
        column = 0
        for cell in element:
            column = coordinate_to_tuple(address)[1] if (address := cell.get("r")) else column + 1
            if (formula := cell.find("{*}f")) is not None:
                yield row, column, cell, formula
        element.clear()
