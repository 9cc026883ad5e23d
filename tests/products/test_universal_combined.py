"""Universal life on two lives, with a flat extra, and with riders."""

from datetime import date

import numpy as np
import pytest

from pbrlib.products.universal_life.failures import guarantee_fails
from pbrlib.reporting.explain.terminal import as_text
from tests.reference.npr import npr_interest
from tests.reference.npr_universal import accumulation_npr, ulsg_npr
from tests.reference.npr_whole_life import Basis
from tests.reserves.test_npr import CENT, cases
from tests.support.company import Company
from tests.support.explained import explain_all
from tests.support.featured import RIDERS, inforce_text
from tests.support.guarantees import CUMUL, TODAY, accumulated

CHARGES = {"premium_load": [0.08], "per_policy": [90], "coi_table": "2017_cso", "coi_multiple": 0.7}
SHADOW = {"kind": "shadow_account", "to_age": 100, "interest": 0.05, "charges": CHARGES}
PLAIN = CUMUL | {"charges": CHARGES, "guarantee": SHADOW, "riders": RIDERS}
KINDS = {
    "SG": PLAIN,
    "TEST": PLAIN | {"guarantee": CUMUL["guarantee"]},
    "UL": PLAIN | {"product": "accum_ul", "guarantee": None, "guaranteed_interest": 0.04},
}
PAID = round(accumulated(date(2019, 4, 20), 200), 2)
VALUES = {
    "SG": {"account_value": 9000, "shadow_value": 11_000},
    "TEST": {"account_value": 900, "cumulative_premium": PAID, "guarantee_premium": 2400},
    "UL": {"account_value": 9000},
}
YOUNGER = {"second_issue_age": 36, "second_sex": "F", "second_smoker": "SM"}
OLDER = YOUNGER | {"second_issue_age": 47, "second_mortality_rating": 2}
DIED = {"first_death_date": "2024-01-05"}
FLAT = {"flat_extra": 4, "flat_extra_years": 9}
LIVES = {
    "flat": ("", FLAT),
    "first": ("FIRST", OLDER | FLAT),
    "last": ("LAST", YOUNGER | {"mortality_rating": 1.5}),
    "older left": ("LAST", YOUNGER | DIED | {"first_death_life": "F"}),
    "younger left": ("LAST", OLDER | DIED | FLAT | {"first_death_life": "F"}),
}
ACCIDENT = {"accidental_death_amount": 50_000, "accidental_death_premium": 60}
DISABLED = {"status": "waiver", "status_date": "2023-02-01"}
OTHERS = {
    "plain": ("", {}),
    "accident": ("", ACCIDENT),
    "term": ("", {"term_rider_amount": 80_000, "term_rider_premium": 0}),
    "carried": ("", {"other_rider_amount": 1, "other_rider_premium": 60, "other_rider_reserve": 5}),
    "apart": ("APART", {"term_rider_amount": 25_000, "term_rider_premium": 120}),
    "dearer": ("DEARER", {}),
    "rated": ("RATED", {}),
    "waiver": ("", {"waiver": "Y"}),
    "disabled": ("", DISABLED),
    "disabled, stopping": ("NONE", DISABLED),
    "single": ("SINGLE", {"accidental_death_amount": 50_000, "accidental_death_premium": 900}),
}


def _charging(plan, **changes):
    own = {"charges": CHARGES | changes}
    return plan | own | ({"guarantee": SHADOW | own} if plan["guarantee"] is SHADOW else {})


def _plans(plan):
    return {
        "": plan,
        "FIRST": plan | {"joint": "first_to_die"},
        "LAST": plan | {"joint": "last_to_die"},
        "APART": plan | {"riders": {"term_rider": {"plan": "TERM10"}}},
        "DEARER": _charging(plan, per_policy=[150] * 30 + [90]),
        "RATED": _charging(plan, per_thousand=[4] * 9 + [0]),
        "NONE": plan | {"premium_pattern": "none"},
        "SINGLE": plan | {"premium_pattern": "single"},
    }


def _company(root, policies):
    company = Company(root)
    plans = {kind + name: own for kind in KINDS for name, own in _plans(KINDS[kind]).items()}
    plans["TERM10"] = company.params["plans"]["TERM10"] | {"age_basis": "ALB"}
    rows = {
        f"{kind} {name}": {"plan": kind + plan, **VALUES[kind], **own}
        for kind in KINDS
        for name, (plan, own) in policies.items()
    }
    settings = {"plans": plans, "reinsurance": {}, "files.experience": None, "risks": {}}
    return company.holding("inforce", inforce_text(rows)).set(settings)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return _company(tmp_path_factory.mktemp("combined"), LIVES | OTHERS).model()


@pytest.fixture(scope="module")
def found(model):
    return {e.stored["policy_id"]: e for e in explain_all(model)[0]}


def _with_second(model, policy):
    rows = model.frame("inforce").query("policy_id == @policy['policy_id']")
    second = {n: policy[f"second_{n}"] for n in ("issue_age", "sex", "smoker", "mortality_rating")}
    tables = {"2017_cso": model.tables["2017_cso"].rows(rows.assign(**second))[0].tolist()}
    return policy | {"second": second | {"tables": tables}} if policy["joint"] else policy


@pytest.mark.parametrize("product", ["ulsg", "accum_ul"])
def test_the_npr_is_that_of_the_separate_calculation(model, product):
    chosen = [
        case
        for case in cases(model, product, guarantee_period="whole")
        if case[0]["policy_id"].partition(" ")[2] in LIVES
    ]
    assert len(chosen) >= len(LIVES)
    for policy, plan, rate, ours in chosen:
        own = _with_second(model, policy) if plan["joint"] else policy
        if product == "ulsg":
            expected = ulsg_npr(own, plan, rate, npr_interest(rate), TODAY, "whole")
        else:
            expected = accumulation_npr(own, plan, rate, TODAY)
        for name in ("npr", "basic_reserve", "guarantee_reserve", "alternative_minimum"):
            if expected.get(name) is not None:
                assert getattr(ours, name) == pytest.approx(expected[name], abs=CENT), (
                    policy["policy_id"],
                    name,
                )


@pytest.mark.parametrize("product", ["ulsg", "accum_ul"])
def test_a_term_rider_holds_full_preliminary_term_less_its_charges_to_come(model, product):
    """Twelve years of $80,000. It is in its sixth year, and nine months have been charged."""
    policy, _, rate, ours = next(c for c in cases(model, product) if c[0]["term_rider_amount"])
    basis, benefits, due = Basis(policy["tables"]["2017_cso"][:12], rate), [80_000] * 12, [1] * 12
    net = basis.insurance(benefits, 0, 1) / basis.annuity(due, 1)
    opening, closing = (
        basis.insurance(benefits, 0, t) - net * basis.annuity(due, t) for t in (5, 6)
    )
    s = (TODAY - date(2024, 4, 20)).days / 365
    expected = (1 - s) * (opening + net) + s * closing - net * 3 / 12
    assert ours.term_rider_reserve == pytest.approx(expected, abs=CENT)


def test_the_formulas_match_the_kernels(found):
    for name, e in found.items():
        assert max(e.roll_forward.results["gap"]) < 0.005, name
        assert e.npr_values["npr"] == pytest.approx(e.stored["npr"], abs=0.02), name
        assert "nan" not in as_text(e, 3).split(), name


def _funds(e):
    return e.trace.months.filter(["account", "shadow"]).to_numpy()


@pytest.mark.parametrize("kind", KINDS)
def test_a_rider_or_flat_extra_is_a_charge_like_any_other(found, kind):
    """The rider's $60 runs for 30 years, and the flat extra's $4 for 9."""
    for name, twin in (("accident", "dearer"), ("flat", "rated")):
        own, expected = (_funds(found[f"{kind} {each}"]) for each in (name, twin))
        assert own == pytest.approx(expected, rel=1e-9, abs=1e-6)
        assert np.abs(own[:60] - _funds(found[f"{kind} plain"])[:60]).max() > 100


@pytest.mark.parametrize(
    ("name", "a_month", "on_death", "years"),
    [
        ("accident", 25 / 12, 0, 30),
        ("term", 0, 80_000, 12),
        ("apart", 10, 0, 10),
        ("carried", 5, 0, 81),
    ],
)
def test_a_rider_adds_its_claims_or_else_is_paid_its_charges(found, name, a_month, on_death, years):
    months = found[f"TEST {name}"].trace.months.iloc[:400]
    added = (
        months["death_benefits"]
        - months["deaths"] * found[f"TEST {name}"].roll_forward.results["benefit"][:400]
    )
    expected = (months["lives"] + months["deaths"] + months["lapses"]) * a_month + months[
        "deaths"
    ] * on_death
    running = 68 + np.arange(400) < 12 * years
    assert added.to_numpy() == pytest.approx(expected * running, abs=1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_riders_add_their_own_reserves_to_the_policy_s(found, kind):
    plain = found[f"{kind} plain"].stored["npr"]
    for name in ("accident", "term", "waiver", "disabled"):
        stored = found[f"{kind} {name}"].stored
        assert stored["rider_reserve"] > 0
        assert stored["npr"] == pytest.approx(plain + stored["rider_reserve"], abs=0.011)
        assert stored["deferred_premium"] == 0
    assert found[f"{kind} carried"].stored["npr"] == found[f"{kind} apart"].stored["npr"] == plain


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", ["disabled", "disabled, stopping"])
def test_on_waiver_the_company_pays_the_planned_premium(found, kind, name):
    own, paying = found[f"{kind} {name}"], found[f"{kind} waiver"]
    months = own.trace.months.iloc[:300]
    assert _funds(own)[:300] == pytest.approx(_funds(paying)[:300])
    assert not months[["premiums", "premium_costs", "lapses"]].to_numpy().any()


def test_a_survivor_dies_as_a_single_life_and_is_charged_as_two(found):
    survivor, single = (
        found[f"UL {name}"].roll_forward.results for name in ("older left", "plain")
    )
    assert survivor["death_rate"][:600] == pytest.approx(single["death_rate"][:600], rel=1e-12)
    assert survivor["account_coi"][12] < single["account_coi"][12] / 10


def test_a_single_premium_provides_for_the_riders(found):
    months = found["SG single"].trace.months
    assert months["shadow"][12 * (100 - 40) - 68 - 1] == pytest.approx(0, abs=0.01)


def test_riders_can_make_a_guarantee_fail(tmp_path):
    dear = {"accidental_death_amount": 50_000, "accidental_death_premium": 5000}
    model = _company(tmp_path, {"plain": ("", {}), "dear": ("", dear)}).model()
    policies = model.frame("inforce").query("plan == 'SG'")
    plans = {"SG": model.settings.plans["SG"]}
    assert guarantee_fails(policies, plans, model.tables, model.settings).tolist() == [False, True]
