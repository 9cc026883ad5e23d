"""The monthly cash flows of each contract feature, against a plain projection of each policy."""

from functools import cache

import numpy as np
import pytest

from pbrlib.frames.market import SEXES
from pbrlib.projection.driver import Projector
from pbrlib.scenarios.stochastic import stochastic_set
from tests.reference.contract_cases import TODAY, make_plans, make_policies
from tests.reference.contract_npr import contract_of
from tests.reference.contract_projection import monthly_flows
from tests.reference.contract_terms import LAST_AGE, TABLES
from tests.reference.lives import FLOWS
from tests.reserves.test_contract_npr import company_of

PLANS = make_plans(seed=2, combinations=10)
POLICIES = make_policies(seed=2, plans=PLANS, each=3)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return company_of(tmp_path_factory.mktemp("flows"), PLANS, POLICIES).model()


def table_of(rates, model):
    """One of the library's assumed tables, as the reference takes it."""
    template = model.segments["term"].policies.iloc[[0]]

    @cache
    def row(age, sex, smoker):
        return rates.rows(template.assign(issue_age=age, sex=sex, smoker=smoker))[0].tolist()

    return lambda life, year: (
        row(life.age, life.sex, life.smoker)[year] if life.age + year < LAST_AGE else 1.0
    )


@pytest.mark.parametrize("product", ["term", "nonpar_wl"])
def test_the_kernel_agrees_with_the_plain_projection(model, product):
    segment, basis = model.segments[product], model.assumptions.basis("central", {})
    scenario = stochastic_set(model.generator, np.arange(1, 2))
    projector = Projector(segment.direct(basis), scenario, model.settings.risks)
    ours = projector.run(segment.assets(basis), 0.0).flows

    tables = TABLES | {
        "projected": table_of(basis.mortality, model),
        "industry": table_of(model.tables["2015_vbt"], model),
    }
    names = ("expense_multiple", "inflation", "shock_odds", "selective_share")
    plain = {name: getattr(basis, name) for name in names} | {
        "improvement": {sex: basis.improvement[:, SEXES.index(sex)].tolist() for sex in "MF"},
        "shock_curve": basis.shock_curve.model_dump(),
    }
    ratios = {name: [1.0] * (scenario.months + 1) for name in ("mortality", "lapse", "expense")}
    ratios["improvement"] = scenario.ratios["MortImpr"][0].tolist()

    expected = {flow: np.zeros(len(ours[flow][0])) for flow in FLOWS}
    for policy in POLICIES:
        contract = contract_of(policy, PLANS, tables, TODAY)
        if contract.plan["product"] == product:
            plan = next(name for name, terms in PLANS.items() if terms is contract.plan)
            lapses, months = basis.lapse[plan].tolist(), len(expected["deaths"])
            for flow, amounts in monthly_flows(contract, lapses, plain, ratios, months).items():
                expected[flow] += amounts

    paid = ("premiums", "death_benefits", "surrender_benefits", "maturity_benefits")
    assert all(expected[flow].sum() > 0 for flow in paid)
    for flow in FLOWS:
        np.testing.assert_allclose(ours[flow][0], expected[flow], 1e-9, 1e-9, err_msg=flow)
