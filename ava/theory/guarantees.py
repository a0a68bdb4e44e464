"""The proven ratios as functions of α and β. A ratio is infinite where nothing is proven."""

import math

# Bundling loses a factor 2 (Lemma 2.2), and with an unambiguous instance a factor 4 (Lemma 2.6).
BUNDLING_LOSS = 2
DISAMBIGUATION_LOSS = 4
GAP_LOSS = math.e / (math.e - 1)


def offline_yield(alpha: float, beta: float) -> float:
    """γ of Theorem 4.6: the share of its LP mass that a small-deficit N-edge keeps.

    >>> round(offline_yield(0.3, 0.156), 5)
    0.13536
    """
    return alpha * (1 - alpha) * has_room(alpha, beta)


def offline_lp_ratio(alpha: float, beta: float) -> float:
    """Bundle-LP / E[Algorithm 4.1] is at most this."""
    return _lp_ratio(1.0, offline_yield(alpha, beta), beta)


def offline_ratio(alpha: float, beta: float) -> float:
    """Theorem 4.6: OPT / E[Algorithm 4.1] is at most this."""
    return DISAMBIGUATION_LOSS * offline_lp_ratio(alpha, beta)


def online_lp_ratio(alpha: float, beta: float, horizon: int | None = None) -> float:
    """Theorem 5.4: OPTon-Bundle-LP / E[Algorithm 5.1] is at most this.

    Without a horizon it is the printed bound, which is for even T. An odd T opens bundles for
    only ⌊T/2⌋ arrivals and fills them for ⌈T/2⌉, which weakens the bound a little.
    """
    opening = _opening_share(horizon)
    gamma = alpha / 2 * (1 - alpha * opening) * has_room(alpha * (1 - opening), beta)
    return _online_lp_ratio(gamma, beta, opening)


def online_ratio(alpha: float, beta: float, horizon: int | None = None) -> float:
    """Theorem 5.4: the online optimum / E[Algorithm 5.1] is at most this."""
    return BUNDLING_LOSS * online_lp_ratio(alpha, beta, horizon)


def sharper_offline_ratio(alpha: float) -> float:
    """This project's bound on Bundle-LP / E[Algorithm 4.1], which is tight. See docs/proofs.md.

    >>> round(sharper_offline_ratio(1 / 3), 9)
    6.75
    """
    return inverse(alpha * (1 - alpha) ** 2)


def sharper_online_ratio(alpha: float, horizon: int | None = None) -> float:
    """This project's bound on OPTon-Bundle-LP / E[Algorithm 5.1]. See docs/proofs.md.

    That LP is at least the online optimum, so no factor 2 is added. Without a horizon it is the
    bound for even T.
    """
    opening = _opening_share(horizon)
    load = alpha * (1 - opening)
    members = -math.expm1(-load) * math.exp(-alpha / 2)
    return inverse(opening * min(members, 1 - load))


def small_deficit_online_ratio(alpha: float, beta: float, horizon: int | None = None) -> float:
    """In place of `sharper_online_ratio`, if bundles refuse deficits above β times their excess."""
    gamma = alpha * math.exp(-alpha / 2) * has_room(alpha / 4, beta)
    return _online_lp_ratio(gamma, beta, _opening_share(horizon))


def budget_yield(alpha: float, resources: int) -> float:
    """γ of Appendix D for K budgets, with β = 1/2 and vanishing bids."""
    return alpha * (1 - alpha) * (1 - 2 * (resources + 1) * alpha)


def budget_has_room(alpha: float, bid_size: float) -> float:
    """Lemma D.2's bound on the chance that a lone offer fits one budget."""
    return has_room(2 * alpha, bid_size)


def has_room(load: float, beta: float) -> float:
    """Markov's bound on the chance that a β-small deficit fits, at an expected `load`."""
    return max(0.0, 1 - load / (1 - beta)) if beta < 1 else 0.0


def kappa(horizon: int, least_expected: float) -> float:
    """κ of Observation A.2, where every type is expected at least `least_expected` times."""
    return 6 / min(1.0, least_expected) * balls_in_bins(horizon)


def balls_in_bins(horizon: float) -> float:
    """ln T / ln ln T."""
    return math.log(horizon) / math.log(math.log(horizon))


def _opening_share(horizon: int | None) -> float:
    """The share of the arrivals that may open a bundle."""
    return 0.5 if horizon is None else horizon // 2 / horizon


def _online_lp_ratio(gamma: float, beta: float, opening: float) -> float:
    """A small deficit keeps γ/T² of its mass for each pair of an early and a late arrival."""
    return _lp_ratio(opening, gamma * opening * (1 - opening), beta)


def _lp_ratio(p_share: float, n_share: float, beta: float) -> float:
    """P-edges keep `p_share` of their mass and pay for the β-large deficits (Lemma 4.5)."""
    return inverse(min(n_share, p_share - n_share / beta) if beta > 0 else 0.0)


def inverse(share: float) -> float:
    """The ratio of an algorithm that earns this share."""
    return 1 / share if share > 0 else math.inf
