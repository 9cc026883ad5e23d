"""Treaties that meet one another, or the end of a policy."""

from datetime import date

import pytest

from tests.inputs.test_cessions import LISTED, ceding
from tests.reserves import test_treaties
from tests.reserves.test_treaties import (
    RECAPTURE,
    near,
    outgo,
    projected,
    recaptured,
    same,
    small,
    treaty,
    valued,
)

term = test_treaties.term


def test_a_group_of_only_assumed_yrt_runs_to_the_report(tmp_path):
    company = small(tmp_path, {"y": treaty("yrt", assumed=True)}, ("T", "W")).run()
    group = company.result("summary.json")["groups"]["term"]
    assert group["dr"] == near(group["npr"])
    assert group["npr"] > 0


def test_the_fee_for_recapturing_guaranteed_yrt_is_on_those_still_in_force(term):
    found = term.added(q=treaty("guaranteed_yrt", recapture=RECAPTURE))
    same(found, recaptured(term, "guaranteed_yrt", 5, 0))


def test_claims_that_an_impaired_reinsurer_fails_to_pay_do_not_raise_its_refund(term):
    terms = {"refund": {"share": 1, "charge": 0}, "reserve_per_thousand": 0}
    sound, impaired = (
        projected(term.under(q=treaty("coinsurance", **terms, impaired=own)))
        for own in (None, {"default_rate": 0.2, "recovery": 0})
    )
    refunds = [-run.flows["treaty_settlements"][0, :60].sum() for run in (sound, impaired)]
    assert refunds[1] <= refunds[0] + 0.01


def test_guaranteed_yrt_assumed_and_all_ceded_onward_on_the_same_terms_has_no_dr(tmp_path):
    treaties = {
        "in": treaty("guaranteed_yrt", assumed=True),
        "on": treaty("guaranteed_yrt", share=1),
    }
    late = [(date(2019, 12, 10), 52, 1_000_000, 8000, 1)]
    company = small(tmp_path, treaties, policies=late).run_to("reserves")
    group = company.result("reserves/minimum.json")["groups"]["term"]
    assert group["dr"] == near(0)


def test_all_that_is_assumed_as_yrt_and_ceded_onward_leaves_no_reserve(tmp_path):
    groups, _ = valued(tmp_path, {"in": treaty("yrt", assumed=True), "on": treaty("yrt", share=1)})
    assert groups["term"]["npr"] == near(0)


def test_a_retrocession_of_unprojected_yrt_takes_nothing_off_the_ratio_test_s_benefits(tmp_path):
    inward = {"in": treaty("yrt", "TA", assumed=True)}
    kept, ceded = (
        valued(tmp_path / str(len(own)), own, ("T", "TA"))[0]["term"]["sert_benefits"]
        for own in (inward, inward | {"on": treaty("yrt", "TA", share=1)})
    )
    assert ceded == near(kept)


def test_guaranteed_yrt_charges_nothing_for_a_last_year_that_is_paid(tmp_path):
    company = small(tmp_path, policies=[(date(2019, 7, 1), 52, 1_000_000, 8000, 1)])
    company.set({"plans.T.level_years": 6, "npr.valuation_rates.up_to_10": {2019: 0.035}})
    direct = outgo(projected(company.model()))
    net = outgo(projected(company.set({"reinsurance.y": treaty("guaranteed_yrt")}).model()))
    assert (net - direct)[0].sum() == near(0)


@pytest.mark.parametrize(
    ("treaties", "said"),
    [
        ({"q": treaty("yrt", net_of=["typo"])}, "there is no treaty typo"),
        ({"q": treaty("yrt", net_of=["q"])}, "goes in a circle"),
        (
            {"a": treaty("yrt", assumed=True), "q": treaty("yrt", net_of=["a"])},
            "there is no treaty a",
        ),
        ({"a": treaty("yrt"), "q": treaty("yrt", net_of=["a", "a"])}, "twice"),
        (
            {
                "a": treaty(
                    "coinsurance", assumed=True, recapture=RECAPTURE, reserve_per_thousand=20
                ),
                "b": treaty("guaranteed_yrt"),
            },
            "cannot be ceded onward",
        ),
        ({"a": treaty("yrt", assumed=True, premium_mode=12)}, "no premium_mode"),
        (
            {"a": treaty("coinsurance", recapture=RECAPTURE, reserve_per_thousand=25_000)},
            "at most 1000",
        ),
    ],
)
def test_a_bad_setting_is_refused(tmp_path, treaties, said):
    assert said in small(tmp_path, treaties).refusal()


@pytest.mark.parametrize("amount", ["40%", "0.4"])
def test_a_share_in_the_place_of_an_amount_is_refused(tmp_path, amount):
    company = ceding(tmp_path, {"q": LISTED}, cession_treaty=["q"], cession_amount=[amount])
    assert "not a share" in company.refusal()
