"""Solves a bundle LP with one variable an edge, adding cuts until x_ijp exists.

A buyer is written out, with a variable for each (N-edge, P-edge) pair, when its cuts tail off
or when a per-bundle budget row binds: those rows have no form in edge space. Where P-edges are
very few, every buyer is written out from the start.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ava.arrays import max_by, sum_by
from ava.errors import UnsupportedError
from ava.model import Floats, Instance, Ints, Mask
from ava.model.validation import check_magnitudes
from ava.programs.bundle_checks import BundlePrices, bundle_bound, trimmed
from ava.programs.bundle_cuts import violated_cuts
from ava.programs.bundle_recovery import Sides, recover
from ava.programs.bundle_solution import BundleSolution
from ava.programs.natural_lp import NaturalLp
from ava.programs.rows import row_scale
from ava.runtime.progress import report

MOST_PAIRS = 20_000_000
# Below so many pairs an N-edge, one written-out solve is faster than the rounds of cuts.
_FEW_PAIRS_PER_MEMBER = 2.0
# A buyer is written out after this many rounds of cuts for each of its P-edges.
_ROUNDS_PER_OPENER = 3
_CUTS_FOR_A_FRESH_START = 2_000


class BundleEngine:
    """One bundle LP: item i has ``supply[i]``, and x_ijp ≤ ``cap[i]`` · x_pjp."""

    def __init__(self, instance: Instance, supply: Floats, cap: Floats, explicit: bool) -> None:
        check_magnitudes(instance)
        self.instance = instance
        self.most, self.cap = supply[instance.item], cap[instance.item]
        self.sides = sides = Sides.of(instance, self.most > 0)
        pairs = np.diff(sides.opener_start) @ np.diff(sides.member_start)
        explicit |= bool(pairs < min(_FEW_PAIRS_PER_MEMBER * len(sides.member), MOST_PAIRS))
        edges = np.sort(sides.opener if explicit else np.append(sides.opener, sides.member))
        self.lp = NaturalLp(instance, supply, edges, may_start_warm=not explicit)
        self.program = self.lp.program
        self.column = np.full(instance.n_edges, -1)
        self.column[edges] = np.arange(len(edges))
        self.is_written = np.zeros(instance.n_buyers, dtype=bool)
        # The pairs that are written out: their N-edges, P-edges and columns.
        self.pairs = np.zeros((3, 0), dtype=np.int64)
        # The bundles' own budget rows: the resource, and the rows' P-edges, numbers and scales.
        self._budget_rows: list[tuple[int, Ints, Ints, Floats]] = []
        self._write_out(np.full(instance.n_buyers, explicit))

    def solve(self) -> BundleSolution:
        sides = self.sides
        patience = _ROUNDS_PER_OPENER * np.diff(sides.opener_start) + 2
        rounds = 0
        while True:
            rounds += 1
            report(f"round {rounds} of the bundle LP")
            x, dual = self.program.solve_fully()
            mass = np.clip(np.append(x, 0)[self.column], 0, self.most)
            cut_buyers, cuts = violated_cuts(self.instance, sides, mass, self.cap, self.is_written)
            if cut_buyers.any():
                patience -= cut_buyers
                self._add_cuts(cuts)
                self._write_out(cut_buyers & (patience <= 0))
                continue
            solution = self._solution(x, mass)
            overspent = self._overspent_buyers(solution) & ~self.is_written
            if not overspent.any():
                break
            self._write_out(overspent)
        bound = bundle_bound(self.instance, sides, self.lp.supply, self.cap, self._prices(dual))
        return replace(trimmed(self.instance, self.lp.supply, solution), bound=bound)

    def _add_cuts(self, cuts: sparse.csr_array) -> None:
        shape = (cuts.shape[0], self.program.n_columns)
        matrix = sparse.csr_array((cuts.data, self.column[cuts.indices], cuts.indptr), shape=shape)
        self.program.add_rows(matrix, 0)
        if shape[0] > max(_CUTS_FOR_A_FRESH_START, shape[1] / 4):  # the old basis is of no use
            self.program.start_afresh()

    def _write_out(self, buyers: Mask) -> None:
        """Replace these buyers' N-edge variables by the printed x_ijp and their rows."""
        if not buyers.any():
            return
        instance, sides = self.instance, self.sides
        self.is_written |= buyers
        opener = sides.opener[buyers[instance.buyer[sides.opener]]]
        if self.pairs.shape[1] + sides.count_pairs(instance.buyer[opener]) > MOST_PAIRS:
            raise UnsupportedError(
                f"written out, this bundle LP has over {MOST_PAIRS:,} variables. "
                "Use formulation=edge, or a smaller instance."
            )
        member, bundle = sides.pairs(instance.buyer[opener])
        replaced = self.column[sides.member[buyers[instance.buyer[sides.member]]]]
        self.program.set_bounds(replaced[replaced >= 0], 0, 0)
        columns = self.lp.add_variables(member)
        self.pairs = np.hstack([self.pairs, [member, opener[bundle], columns]])

        def add_rows(
            row: Ints, entries: Floats, leader: Ints, leader_entries: Floats
        ) -> tuple[Ints, Floats]:
            scale = row_scale(max_by(row, entries, len(leader)), np.abs(leader_entries))
            place = np.append(row, np.arange(len(leader))), np.append(columns, self.column[leader])
            data = np.append(entries, leader_entries) / scale[place[0]]
            shape = (len(leader), self.program.n_columns)
            return self.program.add_rows(sparse.csr_array((data, place), shape=shape), 0), scale

        add_rows(bundle, -instance.excess[member], opener, -instance.excess[opener])
        add_rows(np.arange(len(member)), np.ones(len(member)), opener[bundle], -self.cap[member])
        for resource, use in enumerate(instance.use):
            budget = instance.spending_limit[resource, instance.buyer[opener]]
            limited = np.isfinite(budget)
            own = np.where(limited, use[opener] - budget, 0)
            rows, scale = add_rows(bundle, use[member] * limited[bundle], opener, own)
            self._budget_rows.append((resource, opener[limited], rows[limited], scale[limited]))

    def _prices(self, dual: Floats) -> BundlePrices:
        instance, unit = self.instance, self.lp.unit
        is_replaced = self.is_written[instance.buyer] & ~instance.is_positive
        edges = np.flatnonzero((self.column >= 0) & ~is_replaced)
        item = instance.item[np.append(edges, self.pairs[0])]
        gain = self.program.reduced_gains()[np.append(self.column[edges], self.pairs[2])]
        # An item's price may stand on its row, or on the upper bound of one of its variables.
        item_price = dual[: instance.n_items] + max_by(item, gain, instance.n_items)
        bundle_budget = np.zeros(instance.use.shape)
        for resource, opener, rows, scale in self._budget_rows:
            bundle_budget[resource, opener] = np.maximum(dual[rows], 0) * unit / scale
        budget = self.lp.buyer_prices(dual)[:, 1:].T
        return BundlePrices(np.maximum(item_price, 0) * unit, budget, bundle_budget)

    def _solution(self, x: Floats, mass: Floats) -> BundleSolution:
        instance = self.instance
        member, opener, share = recover(instance, self.sides, mass, self.cap, self.is_written)
        written = np.minimum(x[self.pairs[2]], self.cap[self.pairs[0]] * mass[self.pairs[1]])
        member, opener = np.append(member, self.pairs[0]), np.append(opener, self.pairs[1])
        share = np.append(share, written)
        order = np.flatnonzero(share > 1e-12 * self.most[member])
        order = order[np.argsort(member[order], kind="stable")]
        opened = np.flatnonzero(instance.is_positive & (mass > 0))
        return BundleSolution(
            instance=instance,
            value=float(mass[opened] @ instance.value[opened] + share @ instance.value[member]),
            opener=opened,
            opened=mass[opened],
            member=member[order],
            bundle=np.searchsorted(opened, opener[order]),
            share=share[order],
        )

    def _overspent_buyers(self, lp: BundleSolution) -> Mask:
        """The buyers with a bundle that breaks Σ_i use · x_ijp ≤ budget · x_pjp."""
        buyer = self.instance.buyer[lp.opener]
        overspent = np.zeros(self.instance.n_buyers, dtype=bool)
        for use, limit in zip(self.instance.use, self.instance.spending_limit, strict=True):
            load = sum_by(lp.bundle, use[lp.member] * lp.share, len(buyer)) / lp.opened
            overspent[buyer[load + use[lp.opener] > limit[buyer] * (1 + 1e-8)]] = True
        return overspent
