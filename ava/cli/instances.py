"""The commands that work on one instance."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import ava
from ava.cli.options import (
    File,
    Horizon,
    Json,
    MoreSettings,
    Seed,
    Settings,
    Trials,
    parse_settings,
    reads_a_file,
)
from ava.cli.output import print_json, print_table, printable, working
from ava.errors import InputError, notice, unknown_name


@reads_a_file
def solve(
    file: File,
    more: MoreSettings = None,
    algorithm: Annotated[
        str, Option(metavar="NAME", help="See ava list; or FILE.FUNCTION.")
    ] = "search",
    settings: Settings = None,
    trials: Trials = 100,
    seed: Seed = 0,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Seconds; search takes 10.")
    ] = None,
    order: Annotated[
        str, Option(metavar="given|random", help="For an online algorithm.")
    ] = "given",
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write the allocation; as .mps or .lp, the ILP.")
    ] = None,
    certificate: Annotated[
        Path | None, Option(metavar="FILE", help="Write prices that bound the optimum, as JSON.")
    ] = None,
    report: Annotated[
        Path | None, Option(metavar="FILE", help="Draw it: .html, .png or .pdf.")
    ] = None,
    as_json: Json = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Allocate one instance."""
    parameters = _checked_settings(algorithm, parse_settings(settings, more))
    _protect([file, *reading.values()], out, report, certificate)
    with working("reading"):
        source = _read_aloud(file, reading)
    if isinstance(source, ava.Distribution):
        raise InputError(
            f"{file}: has probabilities, so it is a distribution. Use ava simulate, "
            "or give --arrivals."
        )
    options: dict[str, Any] = {
        "trials": trials,
        "seed": seed,
        "time_limit": time_limit,
        "order": order,
    } | parameters
    with working(algorithm):
        result = ava.solve(source, algorithm, **options)
    assert result.allocation is not None
    with working("writing"):
        if out:
            from ava.io.writing import is_program

            ava.write(source if is_program(out) else result.allocation, out)
        if report:
            from ava.report.allocation_report import write_allocation_report

            write_allocation_report(result, file.name, report, options | {"trials": result.trials})
    if certificate:
        with working("certifying"):
            _write_certificate(result, certificate)
    if as_json:
        names = (
            "algorithm",
            "value",
            "mean",
            "stderr",
            "trials",
            "feasible",
            "upper_bound",
            "optimal",
        )
        figures = {
            name: getattr(result, name)
            for name in (*names, "seconds", "gap", "guarantee", "guarantee_status", "overshoot")
        }
        print_json(
            figures | _size(result.allocation.instance) | {"details": _as_json(result.details)}
        )
    else:
        from ava.report.allocation_report import buyer_table, headline

        print(*map(printable, headline(result)), "", sep="\n")
        print_table(buyer_table(result.allocation), most_rows=40)
    raise Exit(0 if result.feasible or result.bicriteria else 1)


@reads_a_file
def simulate(
    file: File,
    more: MoreSettings = None,
    horizon: Horizon = None,
    algorithm: Annotated[str, Option(metavar="NAME", help="A policy; or FILE.NAME.")] = "resolving",
    settings: Settings = None,
    trials: Annotated[int, Option(help="Sequences of arrivals to draw.")] = 100,
    seed: Seed = 0,
    as_json: Json = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Run an online algorithm on i.i.d. arrivals."""
    parameters = _checked_settings(algorithm, parse_settings(settings, more))
    options: dict[str, Any] = {"horizon": horizon, "trials": trials, "seed": seed} | parameters
    with working(algorithm):
        result = ava.simulate(ava.read(file, **reading), algorithm, **options)
    if as_json:
        names = ("algorithm", "mean", "stderr", "trials", "seconds", "feasible", "guarantee")
        figures = {name: getattr(result, name) for name in (*names, "guarantee_status")}
        print_json(figures | {"details": _as_json(result.details)})
    else:
        print(
            f"{algorithm}: mean {result.mean:.6g} ± {result.stderr:.2g} (standard error) over "
            f"{result.trials} trials"
        )
        if result.guarantee is not None:
            print(
                f"{result.guarantee_status} guarantee: "
                f"online optimum / expected value ≤ {result.guarantee:.4g}"
            )
    for violation in result.violations:
        notice(f"infeasible: {violation}")
    raise Exit(0 if result.feasible else 1)


@reads_a_file
def bound(
    file: File,
    kind: Annotated[
        str, Option(help="natural, bundle, online_lp, expost_lp, online_bound or online_optimum.")
    ],
    more: MoreSettings = None,
    horizon: Horizon = None,
    settings: Settings = None,
    as_json: Json = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Compute one bound on the optimum."""
    from ava.jit.clock import working_time

    parameters = parse_settings(settings, more)
    for key in parameters.keys() - {"formulation", "max_states"}:
        raise unknown_name("key", key, ("formulation", "max_states"))
    with working(kind):
        compute, source = ava.bound, ava.read(file, **reading)
        start = working_time()
        value = compute(source, kind, horizon=horizon, **parameters)
        seconds = working_time() - start
    if as_json:
        print_json({"kind": kind, "value": value, "seconds": seconds})
    else:
        print(f"{kind}: {value:.10g}")


@reads_a_file
def check(
    file: File,
    allocation: Annotated[Path, Argument(metavar="ALLOCATION", help="A table of item and buyer.")],
    certificate: Annotated[
        Path | None, Option(metavar="FILE", help="Also work out the bound that these prices prove.")
    ] = None,
    as_json: Json = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Referee anyone's allocation."""
    from ava.io.allocations import check_allocation_file
    from ava.io.certificates import bound_from_file
    from ava.io.reading import announce, read_with_summary
    from ava.tables.columns import parse_column_map

    with working("checking"):
        read = read_with_summary(file, **reading)
        announce(file, read, reading.get("layout") == "matrix" and "labels" not in reading)
        mapping = parse_column_map(reading.get("columns"))
        verdict = check_allocation_file(
            _items_of(read.content), allocation, reading.get("encoding"), mapping, read.former
        )
        upper_bound = certificate and bound_from_file(_items_of(read.content), certificate)
    messages = [violation.message for violation in verdict.violations]
    if as_json:
        found = {"feasible": verdict.feasible, "value": verdict.value, "violations": messages}
        print_json(found | ({"upper_bound": upper_bound} if certificate else {}))
    else:
        print(f"{'feasible' if verdict.feasible else 'infeasible'}, value {verdict.value:.10g}")
        for message in messages:
            print(f"  {printable(message)}")
        if certificate:
            print(f"upper bound {upper_bound:.10g}")
    raise Exit(0 if verdict.feasible else 1)


def generate(
    name: Annotated[str, Argument(metavar="NAME", help="See ava list; or your FILE.FUNCTION.")],
    out: Annotated[Path, Option(metavar="FILE", help=".csv, .tsv, .xlsx, .parquet, .mps or .lp.")],
    settings: Annotated[list[str] | None, Argument(metavar="[KEY=VALUE]...")] = None,
    as_json: Json = False,
) -> None:
    """Write an instance or a distribution as a table."""
    parameters = parse_settings(settings)
    _protect([Path(value) for value in parameters.values() if isinstance(value, str)], out)
    with working(name):
        source = ava.generate(name, **parameters)
        ava.write(source, out)
    instance = _items_of(source)
    facts = _size(instance) | {key: getattr(source, key, None) for key in ("optimum", "horizon")}
    if as_json:
        print_json(facts)
    else:
        print(
            f"{out}: " + ", ".join(f"{key} {x:.12g}" for key, x in facts.items() if x is not None)
        )


def _write_certificate(result: "ava.Result", path: Path) -> None:
    from ava.io.files import write_text
    from ava.offline.search.certificate import certify

    assert result.allocation is not None
    prices, bound = certify(result.allocation.instance, result.value if result.feasible else 0.0)
    write_text(path, json.dumps(prices, indent=1) + "\n")
    notice(f"{path}: proves that the optimum is at most {bound:.10g}.")


def _read_aloud(file: Path, options: dict[str, Any]) -> Any:
    """Read a file, and say what was read and left out, so that a misreading shows at a glance."""
    from ava.io.reading import read_with_summary

    content, summary, omissions, _ = read_with_summary(file, **options)
    notice(f"{file}: {summary}.")
    if omissions:
        notice(f"{file}: {'; '.join(omissions)}.")
    return content


def _items_of(source: Any) -> Any:
    """An instance itself, the items of a sequence, or the types of a distribution."""
    return source.instance if isinstance(source, ava.Arrivals) else getattr(source, "types", source)


def _size(instance: Any) -> dict[str, Any]:
    return {"items": instance.n_items, "buyers": instance.n_buyers, "edges": instance.n_edges}


def _as_json(detail: Any) -> Any:
    """A plug-in's details may be anything: NumPy's numbers and arrays, NaN, or its own objects."""
    if hasattr(detail, "tolist"):
        detail = detail.tolist()
    if isinstance(detail, Mapping):
        return {str(name): _as_json(part) for name, part in detail.items()}
    if isinstance(detail, list | tuple):
        return [_as_json(part) for part in detail]
    if isinstance(detail, float):
        return detail if math.isfinite(detail) else None
    return detail if detail is None or isinstance(detail, int) else str(detail)


def _checked_settings(algorithm: str, settings: dict[str, Any]) -> dict[str, Any]:
    """Refuse a wrong name or parameter before a large file is read."""
    from ava import catalog
    from ava.parameters import check_parameters
    from ava.signatures import supplied

    _, function = catalog.find_algorithm(algorithm)
    by_ava = [name for name in supplied(function) if name != "seed"]
    return check_parameters(function, settings, by_ava)


def _protect(inputs: list[Any], out: Path | None, *others: Path | None) -> None:
    """Refuse outputs that cannot be written, or that would replace an input or each other."""
    from ava.io.files import check_writable, same_file

    taken = [path for path in inputs if isinstance(path, Path)]
    for path in filter(None, (out, *others)):
        check_writable(path)
        if any(same_file(path, other) for other in taken):
            raise InputError(
                f"{path}: is an input or another output of this command. Choose another name."
            )
        taken.append(path)
    if out:
        from ava.io.writing import check_format

        check_format(out)


COMMANDS = (solve, simulate, bound, check, generate)
