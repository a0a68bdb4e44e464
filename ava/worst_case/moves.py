"""Random tables, and random changes to a table. None of them knows any algorithm.

Bad instances have numbers that differ by orders of magnitude, so numbers move on a log scale.
They are also tight: a buyer's excess pays for its deficits exactly, or just fails to.
"""

import math
from collections.abc import Callable

import numpy as np

from ava.model import Mask
from ava.worst_case.kinds import Kinds
from ava.worst_case.space import Draft, Space, significant

_ROUND_NUMBERS = np.outer(10.0 ** np.arange(-6, 9), [1, 2, 5]).ravel()
_FACTORS = (2, 2, 5, 10)


def random_start(space: Space, rng: np.random.Generator, size: int) -> Kinds:
    """A random table of about `size` items at most."""
    while True:
        buyers = min(rng.choice([1, 1, 1, 2, 2, 3, space.buyers]), space.buyers)
        rows = min(rng.choice([2, 2, 2, 3, 3, 4, 5]), space.items)
        nothing = np.full((rows, buyers), np.nan)
        unused = np.zeros((0, rows, buyers))
        draft = Draft(np.ones(rows), np.ones(buyers), nothing, np.ones_like(nothing), size, unused)
        editor = _Editor(draft, space, rng)
        editor.fill(size)
        if (kinds := space.settle(draft)) is not None:
            return kinds


def neighbour(kinds: Kinds, space: Space, rng: np.random.Generator) -> Kinds | None:
    """`kinds` after one random move, or sometimes a few. None if that leaves the space."""
    draft = Draft.of(kinds)
    editor = _Editor(draft, space, rng)
    moves, weights = zip(*editor.moves(), strict=True)
    for _ in range(rng.geometric(0.7)):
        if draft.has_edge.any():
            moves[rng.choice(len(moves), p=np.array(weights) / sum(weights))]()
    return space.settle(draft)


def rescaled(kinds: Kinds, space: Space, rng: np.random.Generator) -> Kinds | None:
    """`kinds` with its proportions kept, at another scale. None if that leaves the space."""
    draft = Draft.of(kinds)
    editor = _Editor(draft, space, rng)
    moves = (editor.crumble, editor.crumble, editor.multiply, editor.scale_excesses)
    moves[rng.integers(len(moves))]()
    return space.settle(draft)


class _Editor:
    """The moves. Each changes the draft in place, and does nothing where it does not apply."""

    def __init__(self, draft: Draft, space: Space, rng: np.random.Generator) -> None:
        self.draft = draft
        self.space = space
        self.rng = rng
        draft.pad_resources(space.budgets)

    def moves(self) -> list[tuple[Callable[[], None], float]]:
        """Each move with its weight."""
        return [
            (self.change_copies, 2),
            (self.change_excess, 2),
            (self.change_rho, 1),
            (self.change_cost, 3 * self.space.has_costs),
            (self.change_horizon, 2 * (self.space.is_iid and not self.space.horizon)),
            (self.redraw_edge, 1.5),
            (self.remove_edge, 1),
            (self.add_kind, 1),
            (self.remove_kind, 1),
            (self.move_kind, 0.5),
            (self.add_buyer, 0.7),
            (self.remove_buyer, 0.7),
            (self.add_decoys, 2.5),
            (self.balance, 2),
            (self.nearly_fit, 2),
            (self.crumble, 3),
            (self.multiply, 1),
            (self.scale_excesses, 1.5),
            (self.change_use, 4 * bool(self.space.budgets)),
            (self.spend_budget, 3 * bool(self.space.budgets)),
        ]

    def fill(self, size: int) -> None:
        """Draw every number. The rarest kind gets P-edges, so that something can be earned."""
        draft = self.draft
        rows, buyers = draft.excess.shape
        draft.rho[1:] = [self._draw(0.01, 10) for _ in range(buyers - 1)]
        draft.copies[:] = sorted(self._draw(0.3, size) for _ in range(rows))
        for kind in range(rows):
            certain = self._buyer()
            for buyer in range(buyers):
                if buyer == certain or self._chance(0.5):
                    self._draw_edge(kind, buyer, is_positive=kind == 0 or self._chance(0.25))
        draft.copies = np.maximum(np.round(draft.copies), 1)
        draft.horizon = self._draw(2, 10 * size)
        for _ in range(self.rng.integers(rows + 1)):
            self.balance()
        if self._chance(0.15):
            self.nearly_fit()
        if self._chance(0.3):
            self.add_decoys()
        if self._chance(0.2):
            self.move_kind()
        for _ in range(rows * self.space.budgets):
            if self._chance(0.4):
                self.spend_budget()
            if self._chance(0.2):
                self.change_use()

    def change_copies(self) -> None:
        kind = self._kind()
        before = self.draft.copies[kind]
        after = round(self._changed(before))
        self.draft.copies[kind] = max(after + (after == before) * self.rng.choice([-1, 1]), 1)

    def change_excess(self) -> None:
        edge = self._edge(self.draft.has_edge)
        changed = self._changed(self.draft.excess[edge] or self.space.grain)
        self.draft.excess[edge] = max(changed, -0.99 * self.draft.cost[edge])

    def change_rho(self) -> None:
        """Scale one buyer's threshold, and its values with it."""
        buyer = self._buyer()
        self.draft.rho[buyer] = self._changed(self.draft.rho[buyer])

    def change_cost(self) -> None:
        """An edge keeps its excess, so its value moves with its cost."""
        edge = self._edge(self.draft.has_edge)
        cost = self._changed(self.draft.cost[edge] or 0.01)
        self.draft.cost[edge] = 0 if self._chance(0.1) else cost

    def change_use(self) -> None:
        place = (self._resource(), *self._edge(self.draft.has_edge))
        use = self.draft.use[place]
        changed = self._changed(use) if use else self._draw(self.space.grain, 1)
        self.draft.use[place] = 0 if self._chance(0.1) else changed

    def spend_budget(self) -> None:
        """Make all, half or a few of a kind's copies use up a budget, or just overspend it."""
        draft = self.draft
        kind, buyer = self._edge(draft.has_edge)
        copies = draft.copies[kind]
        if self.space.is_iid:
            copies *= (self.space.horizon or draft.horizon) / draft.copies.sum()
        fitting = max(self.rng.choice([copies, copies, copies // 2, self._draw(1, copies)]), 1)
        use = self.space.rounded_down(1 / fitting) * self.rng.choice([1, 1, 1.02])
        draft.use[self._resource(), kind, buyer] = use

    def change_horizon(self) -> None:
        self.draft.horizon = self._changed(self.draft.horizon)

    def redraw_edge(self) -> None:
        self._draw_edge(self._kind(), self._buyer(), is_positive=self._chance(0.5))

    def remove_edge(self) -> None:
        self.draft.excess[self._edge(self.draft.has_edge)] = np.nan

    def add_kind(self) -> None:
        """Split a kind in two, and change one of the halves."""
        draft, kind = self.draft, self._kind()
        draft.take_kinds(np.insert(np.arange(len(draft.copies)), kind, kind))
        draft.copies[kind : kind + 2] = math.ceil(draft.copies[kind] / 2)
        if self._chance(0.5):
            draft.excess[kind + 1] = np.nan
            draft.copies[kind + 1] = self._draw(1, draft.copies.sum())
        self._draw_edge(kind + 1, self._buyer(), is_positive=self._chance(0.4))

    def remove_kind(self) -> None:
        self.draft.excess[self._kind()] = np.nan

    def move_kind(self) -> None:
        """Let one kind come earlier or later."""
        kind = self._kind()
        others = np.delete(np.arange(len(self.draft.copies)), kind)
        self.draft.take_kinds(np.insert(others, self._kind(), kind))

    def add_buyer(self) -> None:
        """A buyer with about the same edges as another, or with one edge of its own."""
        draft = self.draft
        draft.take_buyers(np.append(np.arange(len(draft.rho)), self._buyer()))
        draft.rho[-1] = self._changed(draft.rho[-1])
        if self._chance(0.5):
            draft.excess[:, -1] = np.nan
            self._draw_edge(self._kind(), -1, is_positive=self._chance(0.7))

    def remove_buyer(self) -> None:
        self.draft.excess[:, self._buyer()] = np.nan

    def add_decoys(self) -> None:
        """Give one kind, or each, a nearly worthless edge of the sign that it lacks."""
        draft = self.draft
        buyer = int(draft.rho.argmin())
        if draft.rho[buyer] > 0.01 * draft.rho.max():
            buyer = draft.add_buyer(0.001 * draft.rho.max())
        for kind in range(len(draft.copies)) if self._chance(0.6) else [self._kind()]:
            if not (draft.excess[kind] >= 0).any():
                draft.excess[kind, buyer] = 0
            elif not (draft.excess[kind] < 0).any():
                draft.excess[kind, buyer] = -0.5 * draft.cost[kind, buyer]

    def balance(self) -> None:
        """Make a buyer's excess pay for its deficits exactly, by one kind's deficit or copies."""
        if (edge := self._payable_edge()) is None:
            return
        deficit = self.space.rounded_down(self._room(*edge) / self.draft.copies[edge[0]])
        if 0 < deficit < self.draft.cost[edge] and self._chance(0.6):
            self.draft.excess[edge] = -deficit
        else:
            self._fill_room(*edge)

    def nearly_fit(self) -> None:
        """Make one to three copies of a deficit just fit one excess, or just fail to."""
        if (edge := self._payable_edge()) is None:
            return
        excesses = self.draft.excess[:, edge[1]]
        deficit = self.rng.choice(excesses[excesses > 0]) / self.rng.choice([1, 1, 1, 2, 3])
        if self._chance(0.7):
            deficit += max(deficit * self.rng.choice([0.01, 0.1]), self.space.grain)
        self.draft.excess[edge] = -min(deficit, 0.99 * self.draft.cost[edge])
        if self._chance(0.4):
            self.multiply()
        if self._chance(0.8):
            self._fill_room(*edge)

    def crumble(self) -> None:
        """Turn a kind into more copies with smaller deficits, or the reverse."""
        draft = self.draft
        if not (draft.excess < 0).any():
            return
        is_common = (draft.excess < 0) & (draft.copies == draft.copies.max())[:, np.newaxis]
        kind, _ = self._edge(
            is_common if is_common.any() and self._chance(0.6) else draft.excess < 0
        )
        before = draft.copies[kind]
        draft.copies[kind] = max(round(before * self._factor(before)), 1)
        factor = draft.copies[kind] / before
        for buyer in np.flatnonzero(draft.excess[kind] < 0):
            deficit = self.space.rounded_down(-draft.excess[kind, buyer] / factor)
            draft.excess[kind, buyer] = -min(deficit, 0.99 * draft.cost[kind, buyer])
        draft.use[:, kind] /= factor
        draft.horizon *= factor

    def multiply(self) -> None:
        """More of everything, or less."""
        factor = self._factor(self.draft.copies.sum())
        self.draft.horizon *= factor
        self.draft.use /= factor
        if not self.space.is_iid:
            self.draft.copies = np.maximum(np.floor(self.draft.copies * factor), 1)
            if self._chance(0.5) and (edge := self._payable_edge()):
                self._fill_room(*edge)

    def scale_excesses(self) -> None:
        """Move all of a buyer's values towards its threshold, or away. The same sets still fit."""
        draft, buyer = self.draft, self._buyer()
        factor = self.rng.choice([0.1, 0.1, 0.2, 0.5, 2, 10])
        draft.excess[:, buyer] = np.maximum(
            draft.excess[:, buyer] * factor, -0.99 * draft.cost[:, buyer]
        )

    def _payable_edge(self) -> tuple[int, int] | None:
        """An N-edge whose buyer has some excess."""
        is_payable = (self.draft.excess < 0) & (self.draft.excess > 0).any(axis=0)
        return self._edge(is_payable) if is_payable.any() else None

    def _room(self, kind: int, buyer: int) -> float:
        """What the other kinds leave of the buyer's excess, or sometimes all of it."""
        totals = np.nan_to_num(self.draft.copies * self.draft.excess[:, buyer])
        left = totals.sum() - totals[kind]
        return float(left if left > 0 and self._chance(0.7) else totals[totals > 0].sum())

    def _fill_room(self, kind: int, buyer: int) -> None:
        """Give a kind as many copies as the buyer can pay for."""
        copies = self._room(kind, buyer) / max(-self.draft.excess[kind, buyer], self.space.grain)
        self.draft.copies[kind] = max(math.floor(copies + 1e-9), 1)

    def _draw_edge(self, kind: int, buyer: int, is_positive: bool) -> None:
        cost = self._draw(0.003, 3) if self.space.has_costs else 1
        self.draft.cost[kind, buyer] = cost = min(cost, 1)
        if is_positive:
            self.draft.excess[kind, buyer] = 0 if self._chance(0.1) else self._draw(0.01, 5)
        else:
            self.draft.excess[kind, buyer] = -cost * self._draw(0.002, 0.6)

    def _draw(self, low: float, high: float) -> float:
        """A number on a log scale, which is 1, 2 or 5 times a power of ten."""
        drawn = self.rng.uniform(math.log(low), math.log(max(high, low)))
        return float(_ROUND_NUMBERS[np.abs(np.log(_ROUND_NUMBERS) - drawn).argmin()])

    def _changed(self, number: float) -> float:
        """Long steps land on short numbers."""
        spread, digits = ((1.5, 1), (0.6, 1), (0.2, 2), (0.03, 3))[
            self.rng.choice([0, 0, 1, 1, 2, 3])
        ]
        return significant(number * self.rng.lognormal(0, spread), digits)

    def _factor(self, copies: float) -> float:
        """A factor for this many copies that keeps the items within their limit."""
        factor = float(self.rng.choice(_FACTORS))
        if self._chance(0.25):
            return 1 / factor
        if self.space.is_iid:
            return factor
        return min(factor, max(1 + (self.space.items - self.draft.copies.sum()) / copies, 0.1))

    def _chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def _kind(self) -> int:
        return int(self.rng.integers(len(self.draft.copies)))

    def _buyer(self) -> int:
        return int(self.rng.integers(len(self.draft.rho)))

    def _resource(self) -> int:
        return int(self.rng.integers(self.space.budgets))

    def _edge(self, among: Mask) -> tuple[int, int]:
        kind, buyer = self.rng.choice(np.argwhere(among))
        return int(kind), int(buyer)
