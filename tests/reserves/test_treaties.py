"""Each kind of treaty, ceded and assumed, against separate calculations and identities."""

from copy import copy, deepcopy
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest

from pbrlib.inputs.rate_tables.rate_files import load_table
from pbrlib.projection.driver import Projector, policy_values
from pbrlib.projection.flows import BENEFITS, FLOWS, CashFlows
from pbrlib.projection.tile import LiabilityTile
from pbrlib.reserves.segment import model_segments
from pbrlib.scenarios.prescribed import level_set
from pbrlib.scenarios.stochastic import stochastic_set
from pbrlib.settings.files import TableSource
from pbrlib.settings.load import load_settings
from pbrlib.tasks.explain import explain
from tests.reference import treaties as reference
from tests.reference.treaties import at_ends, at_starts, yearly
from tests.support.company import Company

COLUMNS = ["issue_date", "issue_age", "face_amount", "annual_premium", "premium_mode"]
POLICIES = [
    (date(2020, 1, 1), 45, 1_000_000, 4200, 1),  # Its policy years are the projection's.
    (date(2019, 4, 10), 52, 600_000, 4800, 4),
    (date(2021, 9, 20), 38, 200_000, 520, 12),
]
FACES = np.array([own[2] for own in POLICIES], float)
NO_COSTS = {"per_policy": 0, "premium_tax": 0, "commission": [0]}
TERM = {
    "product": "term",
    "age_basis": "ANB",
    "level_years": 20,
    "policy_fee": 0,
    "post_level": None,
    "valuation_table": "2017_cso",
    "industry_lapse": [0.05],
    "expenses": NO_COSTS,
}
WHOLE_LIFE = {
    "product": "nonpar_wl",
    "age_basis": "ANB",
    "maturity_years": 20,
    "policy_fee": 0,
    "cash_values": [40.0 * year for year in range(1, 20)] + [1000.0],
    "industry_lapse": [0.04],
    "expenses": NO_COSTS,
}
ALLOWANCE = [0.9, 0.3, 0.3, 0.3, 0.2, 0.15, 0.1]
KINDS = {
    "yrt": {},
    "guaranteed_yrt": {"premium_table": "2001_cso_ultimate", "premium_multiple": 0.6},
    "coinsurance": {"allowance": ALLOWANCE},
    "funds_withheld": {"allowance": ALLOWANCE},
    "modified_coinsurance": {"allowance": ALLOWANCE},
}
PROJECTED = list(KINDS)[1:]
REFUND = {"share": 0.5, "charge": 0.04, "loss_carried": 4000}
RECAPTURE = {"day": "2030-02-15", "fee_per_thousand": 1.5}
IMPAIRED = {"default_rate": 0.03, "recovery": 0.4}


def treaty(kind, plan="T", **terms):
    return {"kind": kind, "plans": [plan], "share": 0.4} | KINDS[kind] | terms


def settling(kind, plan="T", **terms):
    """With every further term that its kind may have."""
    more = {"refund": REFUND, "recapture": RECAPTURE | {"day": "2036-12-31"}}
    if kind != "guaranteed_yrt":
        more["reserve_per_thousand"] = [2, 4, 6, 8, 10, 12, 14, 16]
    if kind in ("funds_withheld", "modified_coinsurance"):
        more["interest"] = 0.03
    return treaty(kind, plan, **more | terms)


def small(root, treaties=None, plans=("T",), policies=POLICIES):
    """Each plan has the same policies. A plan is an endowment if its name starts with W."""
    company = Company(root, ["TERM20"])
    rows = []
    for plan in plans:
        own = pd.DataFrame(policies, columns=COLUMNS).assign(plan=plan, sex="M", smoker="NS")
        if plan[0] == "W":
            own["annual_premium"] = 0.042 * own["face_amount"]
        rows.append(own.assign(policy_id=[f"{plan}-{n}" for n in range(len(own))]))
    company.write("inforce", pd.concat(rows))
    return company.set(
        {
            "files.experience": None,
            "risks": {},
            "filing": {},
            "npr.valuation_rates.over_10_to_20": dict.fromkeys(range(2019, 2022), 0.035),
            "scenarios.count": 10,
            "simplified.method1_counts": [10],
            "plans": {plan: deepcopy(WHOLE_LIFE if plan[0] == "W" else TERM) for plan in plans},
            "reinsurance": treaties or {},
        }
    )


def rates(soa_id, age, **options):
    return load_table(TableSource(soa_id=soa_id, **options), None).rates[age, :20]


def yrt_rates(age):
    return 0.6 * rates(1137, age, ultimate=True)


def projected(model, scenarios=None, basis="prudent", segment=None, **options):
    (segment,) = [segment] if segment else model.segments.values()
    basis, scenarios = model.assumptions.basis(basis), scenarios or level(0.05)
    projector = Projector(segment.block(basis), scenarios, model.settings.risks, **options)
    return projector.run(segment.assets(basis), 3e6)


def level(rate):
    return level_set(np.full(10, rate), 1200)


def outgo(run, scenario=0):
    return np.array([run.flows.outgo_at_start[scenario], run.flows.outgo_at_end[scenario]])


class Book:
    """One plan's policies, and what treaties add to their outgo."""

    def __init__(self, root, plan, policies=POLICIES):
        self.company = small(root, {"y": treaty("guaranteed_yrt", plan)}, [plan], policies)
        self.model = self.company.model()  # That treaty has its table read.
        self.model = model = self.under()
        self.direct = outgo(projected(model))
        self.policies, frame = [], model.frame("inforce")
        for row, (issued, age, face, *_) in zip(frame.index, policies, strict=True):
            parts = frame.loc[[row]], model.frame("assets"), model.credit, model.tables
            (alone,) = model_segments(*parts, model.settings)
            run = projected(model, segment=alone)
            flows = {name: np.zeros(self.direct.shape[1]) for name in FLOWS}
            for name, values in flows.items():
                values[: run.earned_rate.shape[1]] = run.flows[name][0]
            self.policies.append(reference.Policy(issued, age, face, 20, flows))

    def under(self, **treaties):
        """Its extracts are not read and checked again."""
        model = copy(self.model)
        self.company.set({"reinsurance": treaties})
        model.settings = load_settings(self.company.root / "params.yaml")
        parts = model.frame("inforce"), model.frame("assets"), model.credit, model.tables
        model.segments = {own.name: own for own in model_segments(*parts, model.settings)}
        return model

    def added(self, **treaties):
        return outgo(projected(self.under(**treaties))) - self.direct

    def parts(self, kind, shares=(0.4, 0.4, 0.4), mode=1):
        """Premiums, allowances and benefits."""
        found = []
        for own, share in zip(self.policies, shares, strict=False):
            if kind == "guaranteed_yrt":
                premiums = share * own.face * reference.yrt_premiums(own, yrt_rates(own.age), mode)
                claims = np.array([0 * premiums, share * own.face * own.flows["deaths"]])
                found.append((premiums, 0 * premiums, claims))
            else:
                found.append(reference.coinsured(own, share, ALLOWANCE))
        return [sum(each) for each in zip(*found, strict=True)]

    def plain(self, kind, *more):
        premiums, allowances, benefits = self.parts(kind, *more)
        return at_starts(premiums - allowances) - benefits

    @property
    def thousands(self):
        """Reinsured, at each year's end from the valuation date."""
        return sum(0.4 * own.face / 1000 * own.at_year_ends for own in self.policies)


@pytest.fixture(scope="module")
def term(tmp_path_factory):
    return Book(tmp_path_factory.mktemp("term"), "T")


@pytest.fixture(scope="module")
def endowment(tmp_path_factory):
    return Book(tmp_path_factory.mktemp("endowment"), "W")


def same(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-6)


@pytest.mark.parametrize("mode", [1, 4, 12])
def test_guaranteed_yrt_pays_its_rates_and_recovers_its_share_of_each_death(term, mode):
    own = treaty("guaranteed_yrt", share=0.8, retention=250_000, premium_mode=mode)
    shares = 0.8 * np.maximum(FACES - 250_000, 0) / FACES
    same(term.added(y=own), term.plain("guaranteed_yrt", shares, mode))


def test_guaranteed_yrt_does_not_charge_again_for_months_that_are_paid(tmp_path):
    """Of policies whose last premium fell due late in December."""
    policies = [(date(2021, month, 20), 38, 200_000, 520, 1) for month in (9, 12)]
    book = Book(tmp_path, "T", policies)
    for mode in (1, 4, 12):
        found = book.added(y=treaty("guaranteed_yrt", premium_mode=mode))
        same(found, book.plain("guaranteed_yrt", (0.4, 0.4), mode))


def test_guaranteed_yrt_covers_the_face_amount_less_the_cash_value(endowment):
    expected = 0
    for own in endowment.policies:
        months = own.months + np.arange(len(own.closing)) // 12 * 12
        values = np.interp(months / 12, range(21), [0, *WHOLE_LIFE["cash_values"]])
        at_risk = 0.4 * own.face * (1 - values / 1000)
        premiums = reference.yrt_premiums(own, yrt_rates(own.age))
        expected += at_risk * np.array([premiums, -own.flows["deaths"]])
    same(endowment.added(y=treaty("guaranteed_yrt", "W"))[:, :168], expected[:, :168])


@pytest.mark.parametrize("kind", PROJECTED[1:])
def test_a_share_of_premiums_and_benefits_passes_under_every_coinsurance(term, endowment, kind):
    same(term.added(q=treaty(kind)), term.plain(kind))
    same(endowment.added(q=treaty(kind, "W")), endowment.plain(kind))


def test_layers_and_a_treaty_that_is_net_of_them(term):
    treaties = {
        "a": treaty("coinsurance", share=0.5, retention=50_000, net_of=["low", "high"]),
        "high": treaty("guaranteed_yrt", share=1, retention=700_000),
        "low": treaty("yrt", share=0.5, retention=300_000, limit=400_000),
    }
    # The layers take 200,000 and 300,000 of the first policy, and 150,000 of the second.
    expected = term.plain("guaranteed_yrt", (0.3, 0, 0))
    expected += term.plain("coinsurance", np.array([225_000, 200_000, 75_000]) / FACES)
    same(term.added(**treaties), expected)


@pytest.mark.parametrize("kind", ["funds_withheld", "modified_coinsurance"])
def test_fixed_interest_costs_its_excess_over_the_yield(term, kind):
    run = projected(term.under(q=treaty(kind, interest=0.07, reserve_per_thousand=20)))
    reserve = 20 * term.thousands
    interest = (0.07 - run.portfolio_yield[0]) * (reserve[:-1] + reserve[1:]) / 2
    same((outgo(run) - term.direct)[:, :168], (term.plain(kind) + at_ends(interest))[:, :168])


def test_the_treaty_s_reserve_is_at_least_the_cash_value(endowment):
    own = treaty("funds_withheld", "W", interest=0.07, reserve_per_thousand=300)
    run, reserve = projected(endowment.under(q=own)), 0
    for own in endowment.policies:
        years = own.months / 12 + np.arange(len(own.at_year_ends))
        values = np.interp(years, range(21), [0, *WHOLE_LIFE["cash_values"]])
        reserve += 0.4 * own.face / 1000 * own.at_year_ends * np.maximum(values, 300)
    interest = (0.07 - run.portfolio_yield[0]) * (reserve[:-1] + reserve[1:]) / 2
    same(yearly(run.flows["treaty_settlements"][0])[:14], interest[:14])


@pytest.mark.parametrize("kind", PROJECTED)
def test_a_refund_follows_the_reinsurer_s_gain_once_its_losses_are_made_good(term, kind):
    terms = {"refund": REFUND, "reserve_per_thousand": 20}
    if kind == "guaranteed_yrt":
        terms = {"refund": REFUND}
    if kind == "modified_coinsurance":
        terms["interest"] = 0.03
    run = projected(term.under(q=treaty(kind, **terms)))
    premiums, allowances, benefits = term.parts(kind)
    reserve, yields = terms.get("reserve_per_thousand", 0) * term.thousands, run.portfolio_yield[0]
    credited = np.full(len(yields), 0.03) if "interest" in terms else yields
    paid = yearly(allowances + benefits.sum(axis=0))
    refunds = reference.refunds(yearly(premiums), paid, reserve, credited, **REFUND)
    assert refunds[0] == 0 < refunds[:14].sum()
    interest = (credited - yields) * (reserve[:-1] + reserve[1:]) / 2
    expected = term.plain(kind) + at_ends(interest - refunds)
    same((outgo(run) - term.direct)[:, :168], expected[:, :168])


def recaptured(book, kind, years, per_thousand):
    flows = book.plain(kind)
    flows[:, 12 * years :] = 0
    flows[1, 12 * years - 1] += (1.5 - per_thousand) * book.thousands[years]
    return flows


@pytest.mark.parametrize("kind", PROJECTED[1:])
@pytest.mark.parametrize(("day", "years"), [("2030-02-15", 5), ("2030-08-15", 6)])
def test_a_recapture_pays_the_reserve_less_the_fee_and_ends_the_treaty(term, kind, day, years):
    found = term.added(q=treaty(kind, recapture=RECAPTURE | {"day": day}, reserve_per_thousand=20))
    same(found, recaptured(term, kind, years, 20))


def test_a_free_recapture_of_guaranteed_yrt_only_ends_it(term):
    found = term.added(q=treaty("guaranteed_yrt", recapture=RECAPTURE | {"fee_per_thousand": 0}))
    same(found, term.plain("guaranteed_yrt") * (np.arange(found.shape[1]) < 60))


def test_a_recapture_waits_for_its_yield_in_each_scenario(term):
    """It comes at the end of the year that starts above it."""
    recapture = RECAPTURE | {"above_yield": 0.042}
    model = term.under(q=treaty("coinsurance", recapture=recapture, reserve_per_thousand=20))
    scenarios = stochastic_set(model.generator, np.arange(1, 13)).economic()
    run, seen = projected(model, scenarios), set()
    for row, yields in enumerate(scenarios.yields[:, ::12, 7]):
        years = next((year for year in range(5, 15) if yields[year - 1] > 0.042), None)
        seen.add(years)
        expected = (
            recaptured(term, "coinsurance", years, 20) if years else term.plain("coinsurance")
        )
        same((outgo(run, row) - term.direct)[:, :167], expected[:, :167])
    assert len(seen) > 2


@pytest.mark.parametrize("kind", ["guaranteed_yrt", "coinsurance"])
def test_an_impaired_counterparty_leaves_unpaid_a_growing_share_of_what_it_owes(term, kind):
    premiums, _, benefits = term.parts(kind)
    lost = reference.lost(len(premiums), **IMPAIRED)
    sound = outgo(projected(model := term.under(q=treaty(kind))))
    anticipated = outgo(projected(model, basis="anticipated"))
    model = term.under(q=treaty(kind, impaired=IMPAIRED))
    same(outgo(projected(model)) - sound, lost * benefits)
    same(outgo(projected(model, basis="anticipated")), anticipated)

    sound = outgo(projected(term.under(q=treaty(kind, assumed=True))))
    model = term.under(q=treaty(kind, assumed=True, impaired=IMPAIRED))
    same(outgo(projected(model)) - sound, at_starts(lost * premiums))


@pytest.mark.parametrize("kind", PROJECTED)
@pytest.mark.parametrize("make", [treaty, settling])
def test_what_one_party_pays_the_other_receives(term, endowment, kind, make):
    for book, plan in ((term, "T"), (endowment, "W")):
        if plan == "W" and kind == "guaranteed_yrt":  # It is assumed only on term plans.
            continue
        ceding = projected(book.under(q=make(kind, plan)))
        model = book.under(q=make(kind, plan, assumed=True))
        same(along(model, ceding), book.direct - outgo(ceding))


def along(model, run):
    """Its outgo where the portfolio yields what it does in another projection."""
    (segment,) = model.segments.values()
    tile = LiabilityTile(segment.block(model.assumptions.basis("prudent")), level(0.05), {}, 1)
    earned = list(run.portfolio_yield.T)
    by_year = [tile.flows(year, earned[: year + 1]).copy() for year in range(len(earned))]
    flows = CashFlows(np.concatenate(by_year, axis=2))
    return np.array([flows.outgo_at_start[0], flows.outgo_at_end[0]])


def test_a_reinsurer_bears_its_own_expenses_and_none_of_the_commission(term):
    costs = {"per_policy": 30, "premium_tax": 0.02, "commission": [0.5]}
    free = projected(term.under(q=treaty("coinsurance", assumed=True)))
    try:
        run = projected(term.company.set({"plans.T": TERM | {"expenses": costs}}).model())
        direct = projected(term.under())
    finally:
        term.company.set({"plans.T": TERM})
    same(outgo(run) - outgo(free), at_starts(direct.flows["expenses"][0]))


def test_a_retrocession_is_out_of_the_amount_assumed(term):
    inward = treaty("coinsurance", assumed=True, share=0.5)
    onward = treaty("guaranteed_yrt", share=1, retention=200_000)
    expected = term.plain("guaranteed_yrt", np.array([300_000, 100_000, 0]) / FACES)
    expected -= term.plain("coinsurance", (0.5, 0.5, 0.5))
    same(outgo(projected(term.under(a=inward, b=onward)))[:, :168], expected[:, :168])
    found = outgo(projected(term.under(a=inward, b=treaty("coinsurance"))))
    same(found, -term.plain("coinsurance", (0.3, 0.3, 0.3)))


@pytest.mark.parametrize("kind", PROJECTED)
@pytest.mark.parametrize("assumed", [False, True])
def test_net_flows_and_policies_values_agree_with_the_itemised_flows(term, kind, assumed):
    recapture = RECAPTURE | {"above_yield": 0.042}
    own = settling(kind, assumed=assumed, impaired=IMPAIRED, recapture=recapture)
    term.company.set(
        {
            "plans.T": TERM
            | {
                "expenses": {
                    "per_policy": 30,
                    "per_death": 90,
                    "premium_tax": 0.02,
                    "commission": [0.1],
                }
            }
        }
    )
    try:
        model, unrefunded = term.under(q=own), term.under(q=own | {"refund": None})
    finally:
        term.company.set({"plans.T": TERM})
    scenarios = stochastic_set(model.generator, np.arange(1, 6)).economic()
    itemised, net = (projected(model, scenarios, net=net) for net in (False, True))
    for row in range(5):
        same(outgo(net, row), outgo(itemised, row))
    same(outgo(projected(model, scenarios.only(4))), outgo(itemised, 3))

    run = projected(unrefunded, scenarios.only(4))
    block = unrefunded.segments["term"].block(model.assumptions.basis("prudent"))
    same(policy_values(block, scenarios.only(4), run).sum(), run.present_value()[0])


def valued(root, treaties, plans=("T",), changes=None):
    company = small(root, treaties, plans).set(changes or {}).run_to("reserves")
    return company.result("reserves/minimum.json")["groups"], company.result("policy_reserves.csv")


@pytest.fixture(scope="module")
def unceded(tmp_path_factory):
    return valued(tmp_path_factory.mktemp("unceded"), {}, ("T", "W"))


def half_a_year_s_cost(amounts):
    """3.B.8, on the 2017 CSO for male nonsmokers."""
    years = (4, 5, 3)
    return np.array(
        [
            amount * rates(3291, own[1])[year] / 2
            for amount, own, year in zip(amounts, POLICIES, years, strict=True)
        ]
    )


def near(amount, within=0.05):
    return pytest.approx(amount, abs=within)


def test_modco_and_funds_withheld_differ_from_coinsurance_by_the_reserve_that_is_held(
    tmp_path, unceded
):
    def both(kind):
        return valued(tmp_path / kind, {"q": treaty(kind, plans=["T", "W"])}, ("T", "W"))[0]

    plain, withheld, modco = map(both, PROJECTED[1:])
    for name, gross in unceded[0].items():
        assert plain[name]["npr"] == near(0.6 * gross["npr"])
        for key in ("npr", "deferred_premium", "dr", "sr", "minimum_reserve"):
            assert withheld[name][key] == plain[name][key]
        deposit = 0.4 * (gross["npr"] - gross["deferred_premium"])
        assert modco[name]["treaty_provision"] == near(deposit)
        for key in ("npr", "deferred_premium"):
            assert modco[name][key] == gross[key]
        for key in ("dr", "sr"):
            assert modco[name][key] == pytest.approx(plain[name][key] + deposit, rel=1e-3)
        for own in (plain, withheld, modco):
            for key, amount in own[name]["before_reinsurance"].items():
                assert amount == gross[key], key


def test_yrt_credits_and_the_margin_for_an_impaired_reinsurer(tmp_path):
    treaties = {"y": treaty("yrt", impaired=IMPAIRED)}
    groups, policies = valued(tmp_path / "a", treaties, changes={"npr.interpolation": "mean"})
    costs = half_a_year_s_cost(0.4 * FACES)
    assert list(policies["yrt_credit"]) == near(costs, 0.011)
    after, before = groups["term"], groups["term"]["before_reinsurance"]
    assert before["npr"] - after["npr"] == near(costs.sum())
    for key in ("dr", "sr"):
        assert before[key] - after[key] == near(costs.sum() * (1 - 0.6 * 0.03))

    treaties = {"y": treaty("guaranteed_yrt")}
    groups, policies = valued(tmp_path / "b", treaties, changes={"npr.interpolation": "mean"})
    assert before["npr"] - groups["term"]["npr"] == near(costs.sum())
    assert groups["term"]["treaty_provision"] == near(groups["term"]["yrt_credit"])


@pytest.mark.parametrize("plans", [("T",), ("T", "W")])
def test_the_reserves_of_assumed_yrt_are_half_a_year_s_cost(tmp_path, plans):
    """3.B.8 and 8.C.18, where it is the only term business."""
    group = valued(tmp_path, {"y": treaty("yrt", assumed=True)}, plans)[0]["term"]
    for own in (group, group["before_reinsurance"]):
        for key in ("npr", "dr", "sr", "minimum_reserve"):
            assert own[key] == near(half_a_year_s_cost(0.4 * FACES).sum()), key
    assert (group["deferred_premium"], group["face_amount"]) == (0, 0.4 * FACES.sum())


def test_assumed_yrt_adds_its_npr_to_the_other_term_business_s_reserves(tmp_path):
    treaties = {
        "in": treaty("yrt", "TA", assumed=True),
        "on": treaty("yrt", "TA", share=1, retention=100_000),
    }
    groups, _ = valued(tmp_path / "both", treaties, ("T", "TA"), {"npr.interpolation": "mean"})
    alone, _ = valued(tmp_path / "alone", {}, changes={"npr.interpolation": "mean"})
    gross = half_a_year_s_cost(0.4 * FACES).sum()
    kept = half_a_year_s_cost([100_000, 100_000, 80_000]).sum()
    for key in ("npr", "dr", "sr", "minimum_reserve"):
        assert groups["term"][key] == near(alone["term"][key] + kept), key
        assert groups["term"]["before_reinsurance"][key] == near(alone["term"][key] + gross), key


def test_a_company_that_cedes_everything_holds_nothing(tmp_path, unceded):
    own = treaty("coinsurance", plans=["T", "W"], share=1, allowance=[0])
    summary = small(tmp_path, {"q": own}, ("T", "W")).run().result("summary.json")
    for name, group in summary["groups"].items():
        for key in ("npr", "dr", "sr", "minimum_reserve", "retained_face_amount"):
            assert group[key] == near(0), key
        gross = unceded[0][name]["minimum_reserve"]
        assert group["before_reinsurance"]["minimum_reserve"] == near(gross)


def test_assumed_modco_has_no_npr_and_takes_the_deposit_off_the_modeled_reserves(tmp_path, unceded):
    plain, modco = (
        valued(tmp_path / kind, {"q": treaty(kind, "W", assumed=True)}, ("W",))[0]["nonpar_wl"]
        for kind in ("coinsurance", "modified_coinsurance")
    )
    gross = unceded[0]["nonpar_wl"]
    for key in ("npr", "deferred_premium"):
        assert (plain[key], modco[key]) == (near(0.4 * gross[key]), 0)
    deposit = 0.4 * (gross["npr"] - gross["deferred_premium"])
    for key in ("dr", "sr"):
        assert modco[key] == near(plain[key] - deposit)
    assert modco["minimum_reserve"] == near(max(modco["dr"], modco["sr"], 0))


def test_the_ratio_test_s_benefits_are_net_of_those_ceded_and_have_no_settlement(term):
    """6.A.2.a.iii."""
    direct = projected(term.model)
    for kind in PROJECTED:
        run = projected(term.under(q=settling(kind)))
        found = sum(run.flows[name][0] for name in BENEFITS)
        kept = np.where(np.arange(len(found)) < 144, 0.6, 1)
        same(found, kept * direct.flows["death_benefits"][0])


ASSUMED = {f"T{number}": kind for number, kind in enumerate(KINDS)} | {"WA": "coinsurance"}


@pytest.fixture(scope="module")
def several(tmp_path_factory):
    treaties = {f"in_{plan}": treaty(kind, plan, assumed=True) for plan, kind in ASSUMED.items()}
    treaties |= {
        "excess": treaty("guaranteed_yrt", share=1, retention=500_000, impaired=IMPAIRED),
        "quota": settling("modified_coinsurance", net_of=["excess"], refund=None),
        "withheld": settling("funds_withheld", "W"),
        "risk": treaty("yrt", "W", share=0.2),
        "retro": treaty("coinsurance", "WA", share=0.25),
        "retro_yrt": treaty("yrt", "T1", share=0.5),
    }
    return small(tmp_path_factory.mktemp("several"), treaties, ("T", "W", *ASSUMED)).run()


def test_the_reserve_before_reinsurance_is_that_with_nothing_ceded(several, tmp_path):
    inward = {name: own for name, own in several.params["reinsurance"].items() if "assumed" in own}
    groups, policies = valued(tmp_path, inward, ("T", "W", *ASSUMED))
    for name, group in several.result("reserves/minimum.json")["groups"].items():
        for key, amount in group["before_reinsurance"].items():
            assert amount == groups[name][key], key
    found = several.result("policy_reserves.csv")["reserve_before_reinsurance"]
    assert list(found) == near(list(policies["reserve"]), 0.011)


def test_the_policies_exhibit_5_and_the_supplement_tie_to_the_summary(several):
    summary, lines = several.result("summary.json"), several.result("statement/by_basis.csv")
    after, before = summary["minimum_reserve"], summary["minimum_reserve_before_reinsurance"]
    for name in ("policy_reserves.csv", "policy_listing.csv", "statement/by_plan.csv"):
        assert several.result(name)["reserve"].sum() == near(after, 0.005)
        assert several.result(name)["reserve_before_reinsurance"].sum() == near(before, 0.005)
    assert lines["gross"].sum() == near(before)
    assert lines["ceded"].sum() == near(before - after)
    groups, formula = summary["groups"].values(), lines.query("section != 'excess'")
    gross = sum(own["before_reinsurance"]["npr"] for own in groups)
    assert formula["gross"].sum() == near(gross)
    assert formula["ceded"].sum() == near(gross - sum(own["npr"] for own in groups))
    faces = FACES.sum() * (2 + 0.4 * len(ASSUMED))
    assert sum(own["face_amount"] for own in groups) == near(faces)
    assert several.result("statement/by_plan.csv")["face_amount"].sum() == near(faces)

    book = openpyxl.load_workbook(several.root / "reports" / "vm20_supplement.xlsx", data_only=True)
    rows = {row[0][:2]: row[2] for row in book["Part 1A"].values if row[0]}
    assert [rows["2."], rows["4."], rows["5."]] == near([after, before, before - after])


def test_the_listing_has_the_share_of_the_cash_value_that_is_assumed(several):
    listing = several.result("policy_listing.csv").set_index("policy_id")
    direct, assumed = (listing.query("plan == @plan") for plan in ("W", "WA"))
    assert list(assumed["cash_value"]) == near(list(0.4 * direct["cash_value"]))


@pytest.mark.parametrize("plan", ASSUMED)
def test_an_assumed_policy_has_its_kind_s_npr_and_is_explained(several, plan):
    stored = several.result("policy_reserves.csv")
    whole = stored[stored["plan"] == plan[0]]["npr"].to_numpy()
    expected = {
        "yrt": half_a_year_s_cost(0.4 * FACES),
        "guaranteed_yrt": half_a_year_s_cost(0.4 * FACES),
        "modified_coinsurance": 0 * whole,
    }.get(ASSUMED[plan], 0.4 * whole)
    assert list(stored[stored["plan"] == plan]["npr"]) == near(expected, 0.011)

    result = several.pbr("explain", f"{plan}-1")
    assert result.status == 0, result.err
    row = stored.set_index("policy_id").loc[f"{plan}-1"]
    (line,) = (own for own in result.out.splitlines() if "NPR after reinsurance" in own)
    net = row["npr"] - row["coinsurance_credit"] - row["yrt_credit"]
    assert float(line.split()[-1].replace(",", "")) == near(net, 0.011)


def test_the_policies_values_and_what_is_not_projected_add_up_to_the_dr(several):
    group = several.result("summary.json")["groups"]["term"]
    own = several.result("policy_reserves.csv").query("product == 'term'").set_index("plan")
    traces = (explain(several.root, name).trace for name in own.drop("T0")["policy_id"])
    values = sum(trace.value_after_coinsurance for trace in traces)
    deposits = own["npr"]["T"].to_numpy() - own["deferred_premium"]["T"].to_numpy()
    modco = (0.4 * np.minimum(FACES, 500_000) / FACES - 0.4) @ deposits
    yrt = half_a_year_s_cost(0.4 * FACES).sum() - own["yrt_credit"]["T1"].sum()
    assert group["dr"] == near(values + modco + yrt)
