"""Every policy of a model, explained in one scenario."""

from pbrlib.projection.driver import Projector
from pbrlib.reporting.explain.explanation import Explanation
from pbrlib.reserves.npr import net_premium_reserves, policy_years
from pbrlib.reserves.policy_trace import traced
from pbrlib.reserves.segment import model_segments
from pbrlib.scenarios.sets import joined
from pbrlib.scenarios.stochastic import stochastic_blocks

SUMMARY = {
    "company": "Varied",
    "synthetic": True,
    "stand_ins": [],
    "valuation_date": "2024-12-31",
    "edition": 2024,
    "inputs_hash": "0" * 64,
}


def explain_all(model):
    """With the projection of each product."""
    settings, basis = model.settings, model.assumptions.basis("prudent")
    scenario = joined(stochastic_blocks(model.generator)).only(3)
    policies, rates = model.frame("inforce"), model.extracts.valuation_rates
    npr = net_premium_reserves(
        policies, settings, model.tables, rates, model.derived.mortality.rates
    )
    found, runs = [], {}
    for product, segment in model.segments.items():
        projector = Projector(segment.block(basis), scenario, settings.risks)
        runs[product] = projector.run(segment.assets(basis), 2e7)
        for row in segment.policies.index:
            policy, stored = policies.loc[[row]], {**npr.loc[row], "reserve": npr["npr"][row]}
            (own,) = model_segments(policy, segment.bonds, model.credit, model.tables, settings)
            trace = traced(own.block(basis), scenario, settings.risks, runs[product])
            how = stored["npr_interest"], stored["cso_multiple"], settings, model.tables
            found.append(
                Explanation(
                    policy, stored, policy_years(policy, *how), settings, SUMMARY, "", trace
                )
            )
    return found, runs
