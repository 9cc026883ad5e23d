"""The NPR of each contract feature, against a separate calculation from the Manual's text."""

import pandas as pd
import pytest

from pbrlib.reserves.npr import net_premium_reserves
from pbrlib.workspace.workflow import run_stages
from tests.reference import prairie
from tests.reference.contract_cases import TODAY, VALUATION_RATES, make_plans, make_policies
from tests.reference.contract_npr import contract_npr, contract_of, term_lapses
from tests.reference.contract_terms import TABLES, Term, cso_ultimate
from tests.support.company import Company, pbr

CENT = 0.0051  # Ours are rounded to the cent.
METHODS = ["linear", "mean", "mid_terminal"]
PLANS = make_plans(seed=1, combinations=20)
POLICIES = make_policies(seed=1, plans=PLANS, each=8)


def company_of(root, plans, policies):
    company = Company(root, ["TERM20"])
    for risk in ("Mortality", "Lapse"):  # They are fitted to the sample's experience.
        del company.params["risks"][risk]
    company.write("inforce", pd.DataFrame(policies, dtype=object))
    return company.set(
        {
            "plans": plans,
            "files.experience": None,
            "tables.accidents": [{"soa_id": 703}],
            "npr.valuation_rates": VALUATION_RATES,
            "scenarios.years": 122,
        }
    )


def by_policy(model, method):
    npr = model.settings.npr.model_copy(update={"interpolation": method})
    settings, policies = model.settings.model_copy(update={"npr": npr}), model.frame("inforce")
    rates = model.extracts.valuation_rates, model.derived.mortality.rates
    ours = net_premium_reserves(policies, settings, model.tables, *rates)
    assert (ours["cso_multiple"] == 1).all()
    return ours.set_axis(policies["policy_id"].loc[ours.index])


def differences(ours, policies, *basis):
    """Return each figure that is not the same to the cent, as ours and then the reference's."""
    return {
        (policy["policy_id"], name): (ours.loc[policy["policy_id"], name], figure)
        for policy in policies
        for name, figure in contract_npr(policy, *basis).items()
        if not abs(ours.loc[policy["policy_id"], name] - figure) <= CENT
    }


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return company_of(tmp_path_factory.mktemp("contracts"), PLANS, POLICIES).model()


@pytest.mark.parametrize("method", METHODS)
def test_features_alone_and_combined(model, method):
    ours = by_policy(model, method)
    assert differences(ours, POLICIES, PLANS, VALUATION_RATES, TODAY, method) == {}


def stages_of(policy):
    contract = contract_of(policy, PLANS, TABLES, TODAY)
    figures = contract_npr(policy, PLANS, VALUATION_RATES, TODAY, "linear")
    floored = figures["npr_floor"] > figures["npr_before_floor"]
    term = isinstance(contract, Term)
    reached = {
        "first year": contract.year == 0,
        "last year": contract.year == contract.years - 1,
        "paid up": contract.year >= contract.paying_years > 1,
        "renewed": term and contract.year >= contract.level_years > 1,
        "endowing": contract.endowment() and contract.year == contract.years - 1,
        "cash value binds": floored and figures["npr_floor"] == figures["plan_cash_value"],
        "cost of cover binds": floored and figures["npr_floor"] > figures["plan_cash_value"],
        "flat extra ended": contract.flat_extra(0) > contract.flat_extra(contract.year),
        "rider after a first death": "first_death_date" in policy and contract.riders(),
        **{name: figure > 0 for name, figure in figures.items() if name.endswith("_reserve")},
        **dict.fromkeys(term_lapses(contract).values() if term else (), True),
        policy["status"]: True,
    }
    return {(contract.plan["product"], stage) for stage, holds in reached.items() if holds}


def test_the_cases_reach_every_stage_of_their_contracts():
    riders = ["accidental_death", "children", "spouse", "term_rider", "waiver", "disabled_life"]
    both = ["first year", "last year", "paid up", "endowing", "cash value binds"]
    both += ["flat extra ended", "rider after a first death", *(f"{r}_reserve" for r in riders)]
    term = [*both, "renewed", "cost of cover binds", 0.0, 0.06, 0.1, 0.25, 0.5, 0.7, 0.8]
    whole_life = [*both, "reduced_paid_up", "extended_term"]
    wanted = {("term", stage) for stage in term} | {("nonpar_wl", stage) for stage in whole_life}
    assert wanted - set().union(*map(stages_of, POLICIES)) == set()


def test_the_small_mutual_from_its_exports(tmp_path):
    root = tmp_path / "prairie"
    assert pbr("init", root, "--preset", "small-mutual").status == 0
    run_stages(root, ["ingest", "experience", "assumptions", "npr"])
    ours = pd.read_parquet(root / "results" / "npr" / "npr.parquet").set_index("policy_id")
    ours, policies = ours[ours["plan"].isin(prairie.PLANS)], prairie.policies()
    assert sorted(ours.index) == sorted(policy["policy_id"] for policy in policies)

    # The multiple of 3.C.1.g rests on the mortality assumption, so it is taken as given.
    multiples = ours.groupby("plan")["cso_multiple"].max()
    assert list(multiples[multiples > 1].index) == ["GFE1"]
    raised = {"raised": lambda life, year: multiples["GFE1"] * cso_ultimate(life, year)}
    plans = prairie.PLANS | {"GFE1": prairie.PLANS["GFE1"] | {"valuation_table": "raised"}}
    basis = plans, prairie.VALUATION_RATES, TODAY, "linear", prairie.COMPANY_TABLES | raised
    assert differences(ours, policies, *basis) == {}
