"""The two ways in: the edges in a file of any format and layout, and those in a data frame."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from ava.errors import InputError, notice
from ava.parameters import checked
from ava.tables.columns import parse_column_map
from ava.tables.completion import EdgeArrays, complete
from ava.tables.edge_list import EdgeList
from ava.tables.formats.array_files import is_array_file, parse_array_file
from ava.tables.formats.decoding import read_bytes, read_large_ascii
from ava.tables.formats.frames import table_from_frame
from ava.tables.formats.opening import Dialect, open_table
from ava.tables.long.edges import parse_edge_table
from ava.tables.long.header import open_edge_table
from ava.tables.matrix.edges import matrix_edges, parse_matrix_table
from ava.tables.numbers import Decimal
from ava.tables.options import Options, Repeats, Rho, Sides, includes


def parse_file(path: str | Path, options: Options) -> EdgeList:
    """The edges in a file, before `complete` adds what the options say about the buyers."""
    roles = parse_column_map(options.columns).keys()
    large = read_large_ascii(path) if options.encoding is None else None
    data = b"" if large else read_bytes(path)
    is_array = is_array_file(data)
    dialect = Dialect(options.encoding, options.decimal, options.sheet)
    opener = partial(open_table, path, dialect=dialect, data=large or data)
    if not is_array and options.layout == "long":
        return parse_edge_table(*open_edge_table(opener, options), options)
    if options.one_buyer or roles - (set() if is_array else {"item"}):
        flag = "--one-buyer" if options.one_buyer else "--columns"
        raise InputError(f"{path}: {flag} is for tables with one row an edge, not for a matrix.")
    if is_array:
        if options.totals not in (None, "none"):
            raise InputError(f"{path}: --totals is for tables. Save the array without its totals.")
        entries = parse_array_file(str(path), data, options.sheet)
        return matrix_edges(str(path), entries, "from an array with a row for each item")
    if options.no_header and includes(options.labels, "buyer"):
        raise InputError(
            f"{path}: --no-header says that the first row is data, and --labels {options.labels} "
            "that it names the buyers. Give one of the two."
        )
    return parse_matrix_table(opener(None), options)


@checked
def parse_frame(
    frame: Any,
    *,
    rho: Rho | None,
    buyers: str | Path | None,
    columns: str | Mapping[str, str | int] | None,
    decimal: Decimal | None,
    one_buyer: bool,
    totals: Sides | None,
    repeats: Repeats | None,
    use: str | Mapping[str, float] | None,
) -> tuple[EdgeList, EdgeArrays]:
    """The edges in a data frame with one row an edge: as they were found, and completed."""
    options = Options(
        rho=rho,
        buyers=buyers,
        columns=columns,
        decimal=decimal,
        one_buyer=one_buyer,
        totals=totals,
        repeats=repeats,
        use=use,
    )
    table, places = open_edge_table(lambda _: table_from_frame(frame), options)
    edges = parse_edge_table(table, places, options)
    if edges.probability is not None:
        notice(f"{edges.source}: ignored the probabilities. Pass them to ava.Distribution.")
    return edges, complete(edges, options)
