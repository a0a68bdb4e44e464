"""One trial of each rounding as a plain Python loop over the LP's support, to time against."""

import random
from collections import defaultdict
from collections.abc import Callable

from ava import Distribution, Instance
from ava.model import Floats, Ints
from ava.programs.bundle_solution import BundleSolution


def _by_item(
    instance: Instance, lp: BundleSolution, opening: Floats, offering: Floats
) -> tuple[dict, dict]:
    openers, members = defaultdict(list), defaultdict(list)
    for b, (e, chance) in enumerate(zip(lp.opener.tolist(), opening.tolist(), strict=True)):
        openers[int(instance.item[e])].append((b, e, chance, float(instance.margin[e])))
    for e, b, chance in zip(lp.member.tolist(), lp.bundle.tolist(), offering.tolist(), strict=True):
        members[int(instance.item[e])].append((b, e, chance, float(instance.margin[e])))
    return dict(openers), dict(members)


def _pick(options: list[tuple]) -> tuple | None:
    coin = random.random()
    for option in options:
        coin -= option[2]
        if coin < 0:
            return option
    return None


def offline(instance: Instance, lp: BundleSolution, alpha: float) -> Callable[[], dict]:
    openers, members = _by_item(instance, lp, lp.opened, alpha * lp.share / lp.opened[lp.bundle])

    def trial() -> dict:
        room, taken = {}, {}
        for p, options in openers.items():
            if picked := _pick(options):
                room[picked[0]], taken[p] = picked[3], picked[1]
        for i, options in members.items():
            offers = [o for o in options if random.random() < o[2] and o[0] in room]
            if len(offers) == 1 and room[offers[0][0]] + offers[0][3] >= 0:
                room[offers[0][0]] += offers[0][3]
                taken[i] = offers[0][1]
        return taken

    return trial


def online(
    source: Distribution, lp: BundleSolution, alpha: float, sequence: Ints
) -> Callable[[], dict]:
    """As printed: a coin for each open copy of each bundle in the arriving type's support."""
    types, arrivals = source.types, sequence.tolist()
    expected = source.probability * len(arrivals)
    offering = alpha * lp.share / lp.opened[lp.bundle] / expected[types.item[lp.member]]
    openers, members = _by_item(types, lp, lp.opened / expected[types.item[lp.opener]], offering)

    def trial() -> dict:
        rooms, taken = defaultdict(list), {}
        for t, i in enumerate(arrivals):
            if t < len(arrivals) // 2:
                if picked := _pick(openers.get(i, [])):
                    rooms[picked[0]].append(picked[3])
                    taken[t] = picked[1]
                continue
            offers = [
                (o, k)
                for o in members.get(i, [])
                for k in range(len(rooms[o[0]]))
                if random.random() < o[2]
            ]
            if len(offers) == 1:
                (b, e, _, margin), k = offers[0]
                if rooms[b][k] + margin >= 0:
                    rooms[b][k] += margin
                    taken[t] = e
        return taken

    return trial
