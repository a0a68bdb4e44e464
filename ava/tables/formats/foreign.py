"""Names the formats of tables that ava does not read, each with a way to convert it."""

import re

from ava.errors import InputError

HEAD_BYTES = 4096

_SAVE_AS = "Open it in a spreadsheet program, and save it as xlsx or CSV."
_EXPORT = "Export the table as CSV."
_UNPACK = "Unpack it, and give the file inside."


def _with_pandas(reading: str) -> str:
    return f'Convert it in Python: pandas.{reading}.to_csv("table.csv")'


# The start of a file, the format's name, and the way out.
_FORMATS = (
    (rb"\xd0\xcf\x11\xe0", "an xls workbook, or one with a password", _SAVE_AS),
    (rb"ARROW1\0", "a Feather file", _with_pandas("read_feather(FILE)")),
    (rb"\x80[\x02-\x05]", "a Python pickle, which could run code", _EXPORT),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (rb"\x89HDF|MATLAB \d\.\d MAT", "an HDF5 or MATLAB file", _EXPORT),
    (rb"RD[AX]\d\n|X\n\0\0\0", "an R data file", _EXPORT),
    (rb"%PDF-", "a PDF document", _EXPORT),
    (rb"7z\xbc\xaf|Rar!\x1a", "a 7z or RAR archive", _UNPACK),
    (rb"(?i)\s*<(?:!doctype|html|head|meta|table)[\s>]", "an HTML page", _SAVE_AS),
    (rb"\s*<\?xml", "an XML document", _SAVE_AS),
    (
        rb'\s*\{\s*"[^\n]*\}\s*\n\s*\{',
        "in the JSON Lines format",
        _with_pandas("read_json(FILE, lines=True, dtype=False, precise_float=True)"),
    ),
    (
        rb'\s*(?:\[\s*\{\s*"|\[\s*\[\s*[-\d"n]|\{\s*"[^"]*"\s*:)',
        "in the JSON format",
        _with_pandas("read_json(FILE, dtype=False, precise_float=True)"),
    ),
)
_ZIPPED_FORMATS = {
    "mimetype": "an OpenDocument (ods) file",
    "xl/workbook.bin": "an xlsb workbook",
    "Index/Document.iwa": "a Numbers document",
}


def refuse_foreign(source: str, start: bytes) -> None:
    for pattern, name, way_out in _FORMATS:
        if re.match(pattern, start):
            way_out = way_out.replace("FILE", repr(source))
            raise InputError(f"{source}: is {name}. ava does not read that. {way_out}")


def refuse_foreign_workbook(source: str, parts: list[str]) -> None:
    for part in _ZIPPED_FORMATS.keys() & parts:
        raise InputError(
            f"{source}: is {_ZIPPED_FORMATS[part]}. ava does not read that. {_SAVE_AS}"
        )
