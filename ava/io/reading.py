"""Reads an instance, with its thresholds, budgets and arrivals."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ava.errors import InputError, notice
from ava.io.allocations import notice_former_names
from ava.io.arrival_list import read_arrival_list
from ava.model import Arrivals, Distribution, Instance, Ints
from ava.parameters import check_parameters, checked
from ava.tables.completion import complete
from ava.tables.edge_list import EdgeList, notice_omissions
from ava.tables.numbers import Decimal
from ava.tables.options import Layout, Options, Repeats, Rho, Sides
from ava.tables.parsing import parse_file
from ava.tables.wording import counted


class Reading(NamedTuple):
    """What a file holds, one line that says what was read, and phrases for what was left out.

    `former` is the instance under the names that release 0.1 gave its items, if they differ.
    """

    content: Instance | Distribution | Arrivals
    summary: str
    omissions: list[str]
    former: Instance | None = None


@checked
def read(
    path: str | Path,
    *,
    rho: Rho | None = None,
    buyers: str | Path | None = None,
    columns: str | Mapping[str, str | int] | None = None,
    layout: Layout = "long",
    labels: Sides | None = None,
    arrivals: str | Path | None = None,
    encoding: str | None = None,
    decimal: Decimal | None = None,
    sheet: str | None = None,
    no_header: bool = False,
    one_buyer: bool = False,
    totals: Sides | None = None,
    repeats: Repeats | None = None,
    use: str | Mapping[str, float] | None = None,
) -> Instance | Distribution | Arrivals:
    """Read an instance from a table with a row for each edge, or from a matrix.

    A table needs the columns ``item``, ``buyer`` and ``value``. It may also have ``rho``, ``cost``,
    ``budget:NAME`` with ``use:NAME``, ``probability`` and ``horizon``.

    Parameters
    ----------
    path
        A CSV, TSV, xlsx, Parquet, .npy or .npz file, which may be compressed or zipped.
    rho
        One threshold for all buyers. It replaces the file's column ``rho``.
    buyers
        A second file, with a table of ``buyer``, ``rho`` and ``budget:NAME``.
    columns
        Which column plays which role, if the file has other headers. Give each a header or a
        position from 1, as ``"item=Keyword,value=3"`` or as a dict. A matrix takes only ``item``.
        An empty header, as in ``"cost="``, means that no column plays the role.
    layout
        ``"long"`` if each row is an edge. ``"matrix"`` if each row is an item and each column a
        buyer, which is always so in a .npy or .npz file.
    labels
        Whose names a matrix holds: the ``"items"`` in its first column, the ``"buyers"`` in its
        first row, ``"both"`` or ``"none"``. By default this is detected.
    arrivals
        A file that lists the items in their order of arrival, one on each line. They may repeat.
    encoding
        The text's encoding, such as ``"cp1251"``. By default it is detected.
    decimal
        The decimal mark, ``"point"`` or ``"comma"``. By default it is detected.
    sheet
        The name of the sheet of a workbook, or of the array in a .npz file.
    no_header
        Whether the first row is data.
    one_buyer
        Whether the table has no buyer column. If it has no item column, each row is an item.
    totals
        Where totals stand, which are left out: among the ``"items"``, the ``"buyers"``, ``"both"``
        or ``"none"``. By default they are detected.
    repeats
        What to do with rows that have the same item and buyer: ``"sum"`` adds them up, and
        ``"items"`` makes every row an item of its own. By default they are refused.
    use
        How much of a resource every edge uses, as ``"papers=1"`` or as a dict.

    Returns
    -------
    Instance, Distribution or Arrivals
        `Arrivals` if you give `arrivals`, or else a `Distribution` if the table has probabilities.

    Raises
    ------
    InputError
        If the file is faulty or can be read in two ways. The message says what to change.
    """
    options = Options(
        rho=rho,
        buyers=buyers,
        columns=columns,
        layout=layout,
        labels=labels,
        arrivals=arrivals,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
        no_header=no_header,
        one_buyer=one_buyer,
        totals=totals,
        repeats=repeats,
        use=use,
    )
    reading = _read(path, options)
    announce(path, reading, labels_were_guessed=layout == "matrix" and labels is None)
    return reading.content


def announce(path: str | Path, reading: Reading, labels_were_guessed: bool) -> None:
    if labels_were_guessed:
        notice(f"{path}: {reading.summary}. Change that with --labels.")
    notice_omissions(str(path), reading.omissions)


def read_with_summary(path: str | Path, **options: Any) -> Reading:
    """`read`, for a caller that tells the user itself what was read and left out."""
    return _read(path, Options(**check_parameters(read, options, supplied=("path",))))


def _read(path: str | Path, options: Options) -> Reading:
    if options.repeats == "items" and options.arrivals is not None:
        raise InputError(
            f"{path}: with --repeats items a name in {options.arrivals} could mean any of its "
            "rows. Give --repeats sum, or leave out --arrivals."
        )
    edges = parse_file(path, options)
    arrays = complete(edges, options)
    with edges.locating_errors():
        instance = Instance.from_edges(**arrays)
    summary = (
        f"read {counted(instance.n_items, 'item')}, {counted(instance.n_buyers, 'buyer')} and "
        f"{counted(instance.n_edges, 'edge')}, {edges.origin}"
    )
    content: Instance | Distribution | Arrivals = instance
    former = None
    if edges.former_item_names is not None:
        former = replace(instance, item_labels=edges.former_item_names)
    if options.arrivals is not None:
        if edges.probability is not None:
            edges.omissions.append("ignored the probabilities, since --arrivals is given")
        sequence = _read_arrivals(options.arrivals, instance, former, options.encoding)
        content = Arrivals(instance, sequence)
        former = None if former is None else Arrivals(former, sequence).instance
        summary += f"; {counted(len(sequence), 'arrival')} from {options.arrivals}"
    elif edges.probability is not None:
        content = _distribution_of(edges, instance)
    return Reading(content, summary, edges.omissions, former)


def _read_arrivals(
    path: str | Path, types: Instance, former: Instance | None, encoding: str | None
) -> Ints:
    try:
        return read_arrival_list(path, types, encoding)
    except InputError as refusal:
        if former is None:
            raise
        try:
            sequence = read_arrival_list(path, former, encoding)
        except InputError:
            raise refusal from None
    notice_former_names(path, types, former)
    return sequence


def _distribution_of(edges: EdgeList, types: Instance) -> Distribution:
    assert edges.probability is not None
    if np.isnan(edges.probability).any():
        i = int(np.isnan(edges.probability).argmax())
        cause = f'item "{edges.item_names[i]}" has no probability. Write 0 if it never arrives.'
        raise edges.error(int((edges.item == i).argmax()), cause)
    if not edges.probability.any():
        raise InputError(f"{edges.source}: every probability is 0, so nothing can arrive.")
    return Distribution.as_stored(types, edges.probability, edges.horizon)
