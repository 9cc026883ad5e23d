"""Reserves that must be equal, whatever the conventions: two ways to write the same insurance."""

import math
from datetime import date

import pytest

from tests.reference.contract_cases import TERM, TODAY, WHOLE_LIFE, renewal
from tests.reference.contract_terms import Life, cso_ultimate
from tests.reserves.test_contract_npr import CENT, METHODS, by_policy, company_of

NO_FEE = {**TERM, "policy_fee": 0}
PLANS = {
    "life": WHOLE_LIFE,
    "five_pay": {**WHOLE_LIFE, "premium_years": 5},
    "pay_to_55": {**WHOLE_LIFE, "premium_to_age": 55},
    "single": {**WHOLE_LIFE, "premium_years": 1},
    "survivorship": {**WHOLE_LIFE, "premium_years": 5, "joint": "last_to_die"},
    "term": NO_FEE,
    "renewable": {**NO_FEE, "level_years": 10, "post_level": renewal()},
    "life_apart": {**WHOLE_LIFE, "riders": {"term_rider": {"plan": "renewable"}}},
    "life_spouse": {**WHOLE_LIFE, "riders": {"spouse": {"plan": "renewable"}}},
    "life_carried": {**WHOLE_LIFE, "riders": {"other_rider": {"carried": True}}},
    "term_apart": {**NO_FEE, "riders": {"term_rider": {"plan": "term"}}},
    "term_attached": {**NO_FEE, "riders": {"term_rider": {}}},
}
ISSUED = date(2018, 5, 14)
MAN = {"issue_age": 50, "sex": "M", "smoker": "NS"}
WOMAN = {"issue_age": 53, "sex": "F", "smoker": "SM"}
SOLD = {"issue_date": ISSUED, **MAN, "face_amount": 200_000, "annual_premium": 4000}
SOLD |= {"premium_mode": 4, "status": "active"}
ALONE = {"face_amount": 300_000, "annual_premium": 900}
RIDER = {"annual_premium": 4900, "term_rider_amount": 300_000, "term_rider_premium": 900}


def prefixed(prefix, columns):
    return {f"{prefix}_{column}": value for column, value in columns.items()}


WIDOWED = {"plan": "survivorship", "first_death_date": date(2020, 3, 1)}
POLICIES = {
    "life": {"plan": "life"},
    "five_pay": {"plan": "five_pay"},
    "pay_to_55": {"plan": "pay_to_55"},
    "five_by_policy": {"plan": "life", "premium_years": 5},
    "single": {"plan": "single"},
    "reduced": {"plan": "life", "status": "reduced_paid_up"},
    "extended": {"plan": "life", "status": "extended_term", "expiry_date": date(2089, 5, 14)}
    | {"endowment_amount": 0},
    "widower": {**WIDOWED, **prefixed("second", WOMAN), "first_death_life": "F"},
    "widower_second": {**WIDOWED, **WOMAN, **prefixed("second", MAN), "first_death_life": 1},
    "widow": {**WIDOWED, **prefixed("second", WOMAN), "first_death_life": "M"},
    "woman": {"plan": "five_pay", **WOMAN},
    "term": {"plan": "term"},
    "term_alone": {"plan": "term", **ALONE},
    "renewable_alone": {"plan": "renewable", **ALONE},
    "woman_alone": {"plan": "renewable", **ALONE, **WOMAN},
    "life_apart": {"plan": "life_apart", **RIDER},
    "term_apart": {"plan": "term_apart", **RIDER},
    "term_attached": {"plan": "term_attached", **RIDER},
    "life_spouse": {"plan": "life_spouse", "annual_premium": 4900}
    | prefixed("spouse", {**WOMAN, "amount": 300_000, "premium": 900}),
    "life_carried": {"plan": "life_carried", "annual_premium": 4050}
    | prefixed("other_rider", {"amount": 10_000, "premium": 50, "reserve": 75}),
}


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    policies = [{"policy_id": name, **SOLD, **terms} for name, terms in POLICIES.items()]
    return company_of(tmp_path_factory.mktemp("identities"), PLANS, policies).model()


@pytest.fixture(scope="module", params=METHODS)
def method(request):
    return request.param


@pytest.fixture(scope="module")
def npr(model, method):
    found = by_policy(model, method)["npr"]
    assert (found > 0).all()
    return found


def single_premium(duration, interest=0.035):
    """From commutation columns, for the man's $200,000, with claims paid at death."""
    man, alive, discounted_lives, discounted_deaths = Life(*MAN.values()), 1.0, [], []
    for year in range(121 - man.age):
        discounted_lives.append(alive / (1 + interest) ** year)
        discounted_deaths.append(discounted_lives[-1] * cso_ultimate(man, year) / (1 + interest))
        alive *= 1 - cso_ultimate(man, year)
    at_year_end = sum(discounted_deaths[duration:]) / discounted_lives[duration]
    return 200_000 * at_year_end * interest / math.log1p(interest)


@pytest.mark.parametrize(
    "policy", ["five_pay", "pay_to_55", "five_by_policy", "single", "reduced", "extended"]
)
def test_a_paid_up_reserve_is_the_net_single_premium(npr, method, policy):
    s = (TODAY - ISSUED.replace(year=2024)).days / 365 if method == "linear" else 0.5
    expected = (1 - s) * single_premium(6) + s * single_premium(7)
    assert npr[policy] == pytest.approx(expected, abs=CENT)


def test_a_paid_up_survivorship_policy_with_one_life_dead_is_a_single_life(npr):
    assert npr["widower"] == npr["widower_second"] == npr["five_pay"]
    assert npr["widow"] == npr["woman"]


def test_a_rider_apart_is_the_same_term_policy_sold_alone(npr):
    assert npr["life_apart/term_rider"] == npr["renewable_alone"]
    assert npr["life_spouse/spouse"] == npr["woman_alone"]
    assert npr["term_apart/term_rider"] == npr["term_alone"]


def test_a_rider_apart_or_carried_leaves_its_policy_as_it_was(npr):
    assert npr["life_apart"] == npr["life_spouse"] == npr["life_carried"] == npr["life"]
    assert npr["term_apart"] == npr["term"]


def test_a_rider_on_its_policys_own_basis_is_the_same_attached_or_apart(npr):
    apart = npr["term_apart"] + npr["term_apart/term_rider"]
    assert npr["term_attached"] == pytest.approx(apart, abs=3 * CENT)
