"""Checks an allocation, and a bound on the optimum, of an Average-Value Allocation instance.

    python checker.py INSTANCE.csv [--allocation FILE.csv] [--certificate FILE.json]

This file needs only Python's standard library, and shares no code with any solver. It takes the CSV
files as ava writes them. Its sums and products are exact. Its few quotients are rounded so as
to keep the bound valid.

Why a certificate gives a bound. It has a price of at least 0 for each item and each budget. An
edge's *profit* is its value, less the price of its item and of what it uses. An allocation takes an
item at most once and keeps within the budgets. So its value is at most the price of all items and
all budgets, plus the profit of its edges. Each buyer's edges meet its threshold, so their profit is
at most that of the best such set, which is a knapsack problem. Poor prices only give a weak bound.
"""

import argparse
import csv
import decimal
import functools
import json
import math
import re
import sys
from collections.abc import Iterable, Mapping
from decimal import Decimal
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

EXACT = decimal.Context(prec=decimal.MAX_PREC, traps=[decimal.Inexact, decimal.InvalidOperation])
ROUNDING_DOWN = decimal.Context(prec=20, rounding=decimal.ROUND_FLOOR)
# A buyer may miss a constraint by a billionth of it, and 1% of that for ava's floating point.
_LESS, _MORE = Decimal("0.99999999899"), Decimal("1.00000000101")
# A knapsack that takes more steps than this counts with an upper bound.
MOST_STEPS = 100_000
ZERO = Decimal(0)


class Edge(NamedTuple):
    value: Decimal
    margin: Decimal  # value − ρ·cost, with the tolerance. A buyer's must sum to at least 0
    use: dict[str, Decimal]  # of each resource of which its buyer has a budget


class Instance(NamedTuple):
    items: set[str]
    resources: list[str]
    edges: dict[str, dict[str, Edge]]  # by buyer, and then by item
    limits: dict[str, dict[str, Decimal]]  # the budgets with the tolerance, by buyer and resource


@functools.lru_cache(maxsize=100_000, typed=True)
def number(given: Any) -> Decimal:
    """The shortest decimal that stands for the same double."""
    if type(given) not in (str, int, float) or not math.isfinite(float(given)):
        raise ValueError(f"{given!r} is not a finite number")
    return Decimal(repr(float(given)))


def _amount(given: Any) -> Decimal:
    if (amount := number(given)) < 0:
        raise ValueError(f"{given!r} is negative")
    return amount


def make_instance(rows: Iterable[Mapping[str, Any]]) -> Instance:
    """Each row is an edge. A value of 0 is none, and a blank budget is no limit."""
    instance = Instance(set(), [], {}, {})
    terms: dict[str, list[Any]] = {}  # each buyer's ρ and budgets, as its first row has them
    with decimal.localcontext(EXACT):
        for row in rows:
            item, buyer = row["item"], row["buyer"]
            if not terms:
                headers = [name for name in row if name.startswith("budget:")]
                instance.resources.extend(name.removeprefix("budget:") for name in headers)
            own_terms = [row["rho"], *map(row.get, headers)]
            if buyer not in terms:
                terms[buyer], instance.edges[buyer] = own_terms, {}
                budgets = zip(instance.resources, own_terms[1:], strict=True)
                instance.limits[buyer] = {k: _amount(b) * _MORE for k, b in budgets if b != ""}
            if terms[buyer] != own_terms or item in instance.edges[buyer]:
                raise ValueError(f"buyer {buyer!r} has item {item!r} twice, or two rhos or budgets")
            instance.items.add(item)
            if (value := number(row["value"])) > 0:
                margin = value - _amount(row["rho"]) * _amount(row.get("cost", 1)) * _LESS
                use = {name: _amount(row[f"use:{name}"]) for name in instance.limits[buyer]}
                instance.edges[buyer][item] = Edge(value, margin, use)
    return instance


def check_allocation(
    instance: Instance, pairs: Iterable[tuple[str, str]]
) -> tuple[Decimal, list[str]]:
    """The value of these (item, buyer) pairs, and the constraints that they break."""
    faults = []
    given = set()
    held: dict[str, list[Edge]] = {}
    for item, buyer in pairs:
        if item in given:
            faults.append(f"item {item!r} is allocated twice")
        given.add(item)
        if edge := instance.edges.get(buyer, {}).get(item):
            held.setdefault(buyer, []).append(edge)
        else:
            faults.append(f"item {item!r} has no value for buyer {buyer!r}")
    with decimal.localcontext(EXACT):
        for buyer, edges in held.items():
            if sum(edge.margin for edge in edges) < 0:
                faults.append(f"buyer {buyer!r} is below its threshold")
            for name, limit in instance.limits[buyer].items():
                if sum(edge.use[name] for edge in edges) > limit:
                    faults.append(f"buyer {buyer!r} is above its budget of {name!r}")
        return sum((edge.value for edges in held.values() for edge in edges), ZERO), faults


def upper_bound(instance: Instance, certificate: Any) -> Decimal:
    """What the certificate proves: no feasible allocation is worth more."""
    _only(certificate, {"item_prices", "budget_prices", "solver_bound"})
    item_price = _prices(certificate.get("item_prices", {}), instance.items)
    by_resource = _only(certificate.get("budget_prices", {}), instance.resources)
    budget_price = {k: _prices(by_resource.get(k, {}), instance.edges) for k in instance.resources}
    with decimal.localcontext(EXACT):
        bound = sum(item_price.values(), ZERO)
        for buyer, edges in _needed_edges(instance).items():
            limits = instance.limits[buyer]
            bound += sum(budget_price[k][buyer] * limit for k, limit in limits.items())
            choices = []
            for item, edge in edges.items():
                profit = edge.value - item_price[item]
                for name, used in edge.use.items():
                    profit -= budget_price[name][buyer] * used
                choices.append((edge.margin, profit))
            bound += _most_profit(choices)
        # If every value is a whole number of cents, say, then so is the optimum.
        values = {edge.value for edges in instance.edges.values() for edge in edges.values()}
        unit = min((int(value.normalize().as_tuple().exponent) for value in values), default=0)
        return Decimal(math.floor(bound.scaleb(-unit))).scaleb(unit)


def _only(mapping: Any, names: Iterable[str]) -> dict[str, Any]:
    if not isinstance(mapping, dict):
        raise ValueError(f"expected names with their prices, and got {str(mapping)[:40]}")
    if unknown := mapping.keys() - names:
        raise ValueError(f"the name {min(unknown)!r} is unknown")
    return mapping


def _prices(given: Any, names: Iterable[str]) -> dict[str, Decimal]:
    """One that is missing or negative counts as 0."""
    prices = {name: max(number(price), ZERO) for name, price in _only(given, names).items()}
    return dict.fromkeys(names, ZERO) | prices


def _needed_edges(instance: Instance) -> dict[str, dict[str, Edge]]:
    """Some optimal allocation has only these edges.

    An edge is left out if it alone breaks a budget or needs more margin than its buyer can get. So
    is one with a negative margin, if its item can earn as much on an edge that burdens nobody:
    moving the item there harms neither buyer.
    """
    free_value = dict.fromkeys(instance.items, ZERO)
    for edges in instance.edges.values():
        for item, edge in edges.items():
            if edge.margin >= 0 and not any(edge.use.values()):
                free_value[item] = max(free_value[item], edge.value)
    needed = {}
    for buyer, edges in instance.edges.items():
        for name, limit in instance.limits[buyer].items():
            edges = {item: edge for item, edge in edges.items() if edge.use[name] <= limit}
        income = sum(edge.margin for edge in edges.values() if edge.margin > 0)
        needed[buyer] = {
            item: edge
            for item, edge in edges.items()
            if edge.margin >= 0 or (-edge.margin <= income and edge.value > free_value[item])
        }
    return needed


def _most_profit(choices: list[tuple[Decimal, Decimal]]) -> Decimal:
    """A bound on the profit of any set of these (margin, profit) whose margins sum to at least 0.

    Let a set's *score* be its profit plus `rate` times its margin, for any rate of at least 0. We
    start from the set with the top score, and try changing one choice after another, those first
    that lose the least score for each unit of margin. A *state* is the (margin, profit) of a set so
    far. A feasible set's profit is its score less `rate` times its margin. So a state must lose
    some score for each unit by which its margin differs from 0, and that bounds what it can reach.
    """
    rate = _good_rate(choices)
    top_margin = top_profit = ZERO
    changes = []
    for margin, profit in choices:
        score = profit + rate * margin
        if score > 0:
            top_margin, top_profit = top_margin + margin, top_profit + profit
            margin, profit = -margin, -profit
        if margin:
            changes.append((ROUNDING_DOWN.divide(abs(score), abs(margin)), margin, profit))
    states, top_score = [(top_margin, top_profit)], top_profit + rate * top_margin
    best = max(top_profit, ZERO) if top_margin >= 0 else ZERO
    steps = 0
    for loss, margin, profit in sorted(changes, key=itemgetter(0)):
        if top_score - loss * abs(margin) <= best:
            continue  # this change alone loses too much
        spare, short = max(rate - loss, ZERO), rate + loss  # what a unit of margin is worth at most
        reach = [p + m * (spare if m > 0 else short) for m, p in states]
        states = [state for state, most in zip(states, reach, strict=True) if most > best]
        steps += len(states)
        if not states or steps > MOST_STEPS:
            return max(best, *reach)
        both = sorted(states + [(m + margin, p + profit) for m, p in states], reverse=True)
        states = both[:1]
        for state in both:  # a state with less margin is needed only if it has more profit
            if state[1] > states[-1][1]:
                states.append(state)
        best = max([best, *(p for m, p in states if m >= 0)])
    return best


def _good_rate(choices: list[tuple[Decimal, Decimal]]) -> Decimal:
    """The least at which the set with the top score is feasible. It need not be exact."""
    total = sum(margin for margin, profit in choices if profit > 0)
    turning = [(m, p) for m, p in choices if m < 0 < p or p <= 0 < m]
    rate = ZERO
    for margin, profit in sorted(turning, key=lambda turn: ROUNDING_DOWN.divide(-turn[1], turn[0])):
        if total >= 0:
            break
        rate, total = ROUNDING_DOWN.divide(-profit, margin), total + abs(margin)
    return rate


def read_rows(path: Path) -> list[dict[str, str]]:
    """ava puts an apostrophe before a name that a spreadsheet would run. This takes it off."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file, restval=""))
    for row in rows:
        for key in ("item", "buyer"):
            if row[key].startswith("'") and re.match(r"'+[=+\-@\t\r]", row[key]):
                row[key] = row[key][1:]
    return rows


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("instance", type=Path)
    parser.add_argument("--allocation", type=Path)
    parser.add_argument("--certificate", type=Path)
    files = parser.parse_args()
    faults: list[str] = []
    try:
        instance = make_instance(read_rows(file := files.instance))
        if file := files.allocation:
            pairs = [(row["item"], row["buyer"]) for row in read_rows(file)]
            value, faults = check_allocation(instance, pairs)
            print(f"{'infeasible' if faults else 'feasible'}, value {value:f}", *faults, sep="\n")
        if file := files.certificate:
            print(f"upper bound {upper_bound(instance, json.loads(file.read_bytes())):f}")
    except KeyError as error:
        parser.error(f"{file}: has no column {error}. Give a CSV file as ava writes it.")
    except (OSError, ValueError, TypeError, OverflowError, AttributeError, csv.Error) as error:
        parser.error(f"{file}: {error}")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
