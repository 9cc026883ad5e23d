"""The kernels against the plain projection in tests/reference, which shares no code with them."""

import numpy as np
import pytest

from pbrlib.projection.driver import Projector
from pbrlib.scenarios.sets import FUNDS
from pbrlib.scenarios.stochastic import stochastic_set
from tests.reference.projection import project
from tests.support.company import PRODUCTS
from tests.support.variety import TODAY, plain_plans, plain_policies, varied_company

RISKS = {
    "mortality": "Mortality",
    "lapse": "Lapse",
    "improvement": "MortImpr",
    "expense": "Expense",
    "premium": "Premium",
    "default_cost": "SpreadDefault",
}


@pytest.fixture(scope="module")
def varied(tmp_path_factory):
    return varied_company(tmp_path_factory.mktemp("varied"), seed=11, each=4).model()


def _policies(model, segment, basis, cut):
    lives, industry = segment.policies, model.tables["2015_vbt"]
    records = plain_policies(model, lives)
    own, anticipated = basis.mortality.rows(lives), basis.dividend_mortality.rows(lives)
    for i, policy in enumerate(records):
        plan = model.settings.plans[policy["plan"]]
        lapse, weight = basis.lapse[policy["plan"]], basis.term_to_100_weight[policy["plan"]]
        company = basis.company_lapse[policy["plan"]] * basis.lapse_multiple[policy["plan"]]
        published = np.array(policy["tables"]["term_to_100"]) * basis.lapse_multiple[policy["plan"]]
        policy |= {
            "mortality": own[i].tolist(),
            "anticipated_mortality": anticipated[i].tolist(),
            "lapse": lapse.tolist(),
            "lapse_multiple": basis.lapse_multiple[policy["plan"]].tolist(),
            "lapse_without_value": ((1 - weight) * company + weight * published).tolist(),
            "cut": cut[i],
        }
        if plan.product == "term":
            older = lives.iloc[[i]].assign(issue_age=policy["issue_age"] + plan.level_years)
            policy |= {
                "industry": policy["tables"]["2015_vbt"],
                "industry_at_renewal": industry.rows(older)[0].tolist(),
            }
    return records


def _reference(model, segment, basis, scenario, cut, years, amount):
    tables = {
        name: getattr(model.credit, name) for name in ("current", "long_term", "baseline", "margin")
    }
    bonds = segment.bonds.assign(maturity_date=segment.bonds["maturity_date"].dt.date)
    return project(
        _policies(model, segment, basis, cut),
        plain_plans(model),
        {
            "improvement": {sex: basis.improvement[:, i].tolist() for i, sex in enumerate("MF")},
            "expense_multiple": basis.expense_multiple,
            "inflation": basis.inflation,
            "anticipated_inflation": basis.dividend_inflation,
            "shock_curve": basis.shock_curve.model_dump(),
            "shock_odds": basis.shock_odds,
            "selective_share": basis.selective_share,
            "minimal_cash_value": basis.minimal_cash_value,
            "default_margin": basis.default_margin,
        },
        {
            "yields": scenario.yields[0].tolist(),
            "funds": {fund: scenario.funds[0, :, i].tolist() for i, fund in enumerate(FUNDS)},
            **{
                target: scenario.ratios.get(name, np.ones((1, scenario.months + 1)))[0].tolist()
                for target, name in RISKS.items()
            },
        },
        TODAY,
        years,
        model.settings.investments.model_dump(),
        bonds.to_dict("records"),
        {
            name: {(r, w): table[r, w - 1] for r in range(1, 11) for w in range(1, 31)}
            for name, table in tables.items()
        },
        amount,
    )


@pytest.mark.parametrize("product", PRODUCTS)
@pytest.mark.parametrize(
    ("lane", "name", "assets_per_face"), [(1, "prudent", 0.12), (2, "central", -0.002)]
)
def test_the_kernel_agrees_with_the_plain_projection(varied, product, lane, name, assets_per_face):
    check_against_plain(varied, product, lane, name, assets_per_face)


def check_against_plain(varied, product, lane, name, assets_per_face):
    segment, random = varied.segments[product], np.random.default_rng(lane)
    bands = [
        *set(
            zip(varied.derived.lapse.rates["plan"], varied.derived.lapse.rates["band"], strict=True)
        ),
        ("TERM5", "shock"),
    ]
    basis = varied.assumptions.basis(name, {band: random.choice([-1, 1]) for band in sorted(bands)})
    block, cut = segment.direct(basis), random.random(len(segment.policies)) < 0.4
    if product == "term":
        block = block.ending_early(cut)
    scenarios = stochastic_set(varied.generator, np.arange(1, 4))
    amount = (
        assets_per_face * segment.policies["face_amount"].sum() / (10 if product == "term" else 1)
    )

    fast = Projector(block, scenarios, varied.settings.risks).run(segment.assets(basis), amount)
    slow = _reference(
        varied, segment, basis, scenarios[lane : lane + 1], cut, block.terms.years, amount
    )

    assert sum(slow["flows"]["death_benefits"]) > 0
    for flow, expected in slow["flows"].items():
        scale = np.abs(expected).max()
        np.testing.assert_allclose(
            fast.flows[flow][lane], expected, rtol=1e-10, atol=1e-12 * scale, err_msg=flow
        )
    for series in ("earned_rate", "portfolio_yield", "statement_value"):
        scale = np.abs(slow[series]).max()
        np.testing.assert_allclose(
            getattr(fast, series)[lane],
            slow[series],
            rtol=1e-10,
            atol=1e-12 * scale,
            err_msg=series,
        )
