"""Every claim, in the paper's order."""

from ava.claims import (
    budgets,
    expost,
    gains,
    general_costs,
    hardness,
    lemmas,
    offline,
    offline_rounding,
    online,
    priced,
    structure,
    trimmed,
)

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
        offline_rounding.offline_constant,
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
        general_costs.bicriteria,
        general_costs.single_buyer,
        offline_rounding.sharper_offline,
        online.sharper_online,
        gains.gain_rounding,
        priced.priced_bundles,
        trimmed.trimmed_bundles,
    )
}
