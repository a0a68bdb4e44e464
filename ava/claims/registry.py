"""Every claim, in the paper's order."""

from ava.claims import budgets, expost, hardness, lemmas, offline, online, structure

CLAIMS = {
    claim.id: claim
    for claim in (
        structure.bundling,
        structure.bundling_tight,
        structure.unambiguous_random,
        structure.unambiguous_split,
        structure.supply,
        offline.matroid_gap,
        offline.integrality_gap,
        lemmas.offline_lemmas,
        offline.offline_constant,
        budgets.budgets,
        online.online_lp,
        lemmas.online_lemmas,
        online.online_constant,
        expost.adversarial,
        expost.iid_lower_bound,
        expost.expost_upper_bound,
        hardness.max_coverage,
        hardness.clique,
        hardness.iid_clique,
        hardness.bicriteria,
        hardness.single_buyer,
        offline.sharper_offline,
        online.sharper_online,
    )
}
