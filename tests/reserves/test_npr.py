"""The net premium reserve against separate calculations written from the Manual's text."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from pbrlib.frames.policies import statutory_rates
from pbrlib.inputs.valuation_rates import rate_table, read_corporate_yields
from pbrlib.manual.interest import statutory_rate, term_interest
from pbrlib.products.term.npr_kernel import net_premiums, prescribed_lapses
from pbrlib.reserves.npr import net_premium_reserves
from pbrlib.reserves.npr_riders import Stream
from pbrlib.settings.files import InputFile
from pbrlib.settings.reserves import ValuationRates
from tests.reference.npr import npr_interest, term_npr
from tests.reference.npr_universal import accumulation_npr, ulsg_npr
from tests.reference.npr_whole_life import whole_life_npr
from tests.support.public import public
from tests.support.variety import TODAY, plain_plans, plain_policies, varied_company

CENT = 0.0051  # Ours are rounded to the cent.


@pytest.fixture(scope="module")
def varied(tmp_path_factory):
    company = varied_company(tmp_path_factory.mktemp("varied"), seed=5, each=14)
    policies = company.read("inforce")
    company.write("inforce", policies[~policies["plan"].str.contains("_")])
    return company.model()


def reserves_of(model, **npr):
    settings = model.settings.model_copy(update={"npr": model.settings.npr.model_copy(update=npr)})
    rates = model.extracts.valuation_rates
    return net_premium_reserves(
        model.frame("inforce"), settings, model.tables, rates, model.derived.mortality.rates
    )


def cases(model, product, **npr):
    """Each policy and its plan as plain values, its statutory rate, and our row for it."""
    lives, plans = model.segments[product].policies, plain_plans(model)
    ours = reserves_of(model, **npr).loc[lives.index]
    assert (ours["cso_multiple"] == 1).all()
    rates = statutory_rates(lives, model.settings.plans, model.extracts.valuation_rates)["rate"]
    for policy, rate, row in zip(
        plain_policies(model, lives), rates, ours.itertuples(), strict=True
    ):
        yield policy, plans[policy["plan"]], rate, row


def _term_terms(policy, plan):
    renewal, rating = plan["post_level"], policy["mortality_rating"]
    years = renewal["expiry_age"] - policy["issue_age"] if renewal else plan["level_years"]
    gross = [policy["annual_premium"]] * plan["level_years"]
    for year in range(plan["level_years"], years):
        rate = min(
            1,
            renewal["premium_multiple"] * policy["tables"][renewal["premium_table"]][year] * rating,
        )
        gross.append(policy["face_amount"] * rate + plan["policy_fee"])
    return gross, [min(1, q * rating) for q in policy["tables"]["2017_cso"][:years]]


@pytest.mark.parametrize("method", ["linear", "mean", "mid_terminal"])
def test_term(varied, method):
    seen = set()
    for policy, plan, rate, ours in cases(varied, "term", interpolation=method):
        gross, mortality = _term_terms(policy, plan)
        expected = term_npr(
            face=policy["face_amount"],
            gross_premiums=gross,
            mortality=mortality,
            interest=npr_interest(rate),
            issue_date=policy["issue_date"],
            valuation_date=TODAY,
            payments_per_year=policy["premium_mode"],
            interpolation=method,
        )
        assert ours.npr == pytest.approx(expected["npr"], abs=CENT)
        assert ours.npr_before_floor == pytest.approx(expected["before_floor"], abs=CENT)
        assert ours.deferred_premium == pytest.approx(expected["deferred_premium"], abs=CENT)
        seen |= {
            ("limited", expected["limited"]),
            ("floored", expected["floor"] > expected["before_floor"]),
        }
        seen |= set(expected["lapses"])
    assert seen >= {
        ("limited", True),
        ("limited", False),
        ("floored", True),
        ("floored", False),
        0.06,
        0.1,
        0.5,
        0.7,
        0.8,
    }


def test_term_with_several_level_periods():
    random, shocks = np.random.default_rng(3), set()
    for _ in range(300):
        lengths = random.choice([1, 1, 3, 5, 8, 10, 15], size=4)
        gross = np.repeat(500 * np.cumprod(random.choice([0.9, 1.3, 3, 5, 7], size=4)), lengths)
        q = 0.001 * 1.09 ** np.arange(len(gross))
        terms = {"gross_premiums": gross.tolist(), "mortality": q.tolist(), "interest": 0.045}
        expected = term_npr(
            face=1e5, **terms, issue_date=date(2021, 1, 1), valuation_date=date(2024, 1, 1)
        )
        starts = np.repeat(np.cumsum(lengths) - lengths, lengths)
        lapse = prescribed_lapses(gross, np.ones(len(q)), starts, 0)
        cover = Stream(1e5 * q, 1 - q)
        benefits = cover.terminal(0 * gross, lapse, 0.045)
        net = net_premiums(benefits, gross, (1 - q) * (1 - lapse), lapse, 1e5, 1 / 1.045)
        terminal = cover.terminal(net, lapse, 0.045)
        assert lapse.tolist() == expected["lapses"]
        assert terminal[3] + net[3] == pytest.approx(expected["before_floor"], abs=1e-6)
        assert terminal[0] == pytest.approx(-250)
        shocks |= set(expected["lapses"])
    assert shocks >= {0.25, 0.5, 0.7, 0.8}


@pytest.mark.parametrize("method", ["linear", "mean", "mid_terminal"])
def test_whole_life(varied, method):
    seen = set()
    for policy, plan, rate, ours in cases(varied, "par_wl", interpolation=method):
        expected = whole_life_npr(policy, plan, rate, TODAY, method)
        for mine, theirs in (
            ("npr", "npr"),
            ("npr_before_floor", "before_floor"),
            ("npr_floor", "floor"),
            ("deferred_premium",) * 2,
        ):
            assert getattr(ours, mine) == pytest.approx(expected[theirs], abs=CENT), (
                mine,
                policy["plan"],
            )
        seen |= {(expected["limited"], expected["floor"] > expected["before_floor"])}
    assert {limited for limited, _ in seen} == {floored for _, floored in seen} == {True, False}


def test_ulsg(varied):
    seen = set()
    for policy, plan, rate, ours in cases(varied, "ulsg", guarantee_period="whole"):
        expected = ulsg_npr(policy, plan, rate, npr_interest(rate), TODAY, "whole")
        assert ours.npr == pytest.approx(expected["npr"], abs=CENT)
        assert ours.basic_reserve == pytest.approx(expected["basic_reserve"], abs=CENT)
        assert ours.funding_ratio == pytest.approx(expected["funding_ratio"], abs=1e-9)
        if expected["guarantee_reserve"] is None:
            assert np.isnan(ours.guarantee_reserve)
            seen.add("expired")
            continue
        assert ours.guarantee_reserve == pytest.approx(expected["guarantee_reserve"], abs=CENT)
        assert ours.guarantee_lapse == pytest.approx(expected["lapse_rate"], abs=1e-10)
        seen.add(max(("guarantee_reserve", "basic_reserve", "floor"), key=expected.get))
        seen.add("fully funded" if expected["guarantee_ratio"] == 1 else "part funded")
        seen.add("1% lapses" if expected["lapse_rate"] == 0.01 else "fewer lapses")
    assert len(seen) == 8, seen


def test_accumulation_ul(varied):
    seen = set()
    for policy, plan, rate, ours in cases(varied, "accum_ul"):
        expected = accumulation_npr(policy, plan, rate, TODAY)
        assert ours.npr == pytest.approx(expected["npr"], abs=CENT)
        assert ours.npr_before_floor == pytest.approx(expected["before_floor"], abs=CENT)
        seen |= {("limited", expected["limited"]), ("funded", expected["funding_ratio"] == 1)}
        seen.add(("floored", expected["floor"] > expected["before_floor"]))
    assert len(seen) == 6, seen


def test_the_california_method_is_the_mean_of_account_and_cash_value(varied):
    for policy, plan, _, ours in cases(varied, "accum_ul", accumulation_method="california"):
        charge = (
            plan["surrender_charge"]["of_premium"][2024 - policy["issue_date"].year]
            * policy["annual_premium"]
        )
        cash_value = max(policy["account_value"] - charge, 0)
        assert ours.npr_before_floor == pytest.approx(
            (policy["account_value"] + cash_value) / 2, abs=CENT
        )


def test_mortality_above_the_cso_raises_the_table_and_never_lowers_a_reserve(term_company):
    plain = reserves_of(term_company.model())
    model = term_company.set(
        {"mortality.anticipated": "industry", "mortality.anticipated_multiple": 2}
    ).model()
    raised = reserves_of(model)
    assert (raised["npr"] >= plain["npr"]).all()
    assert raised["npr"].sum() > 1.1 * plain["npr"].sum()

    lives = model.segments["term"].policies.query("plan == 'TERM20'")
    multiple = raised.loc[lives.index, "cso_multiple"].max()

    def claims(rows):
        value = 0
        for policy, q, interest in zip(
            lives.itertuples(), rows, raised.loc[lives.index, "npr_interest"], strict=True
        ):
            alive = policy.face_amount
            for k, rate in enumerate(
                np.minimum(q[2024 - policy.issue_date.year : 95 - policy.issue_age], 1), 1
            ):
                value, alive = value + alive * rate / (1 + interest) ** k, alive * (1 - rate)
        return value

    cso, anticipated = (
        model.tables["2017_cso"].rows(lives),
        model.assumptions.basis("anticipated").mortality.rows(lives),
    )
    assert claims(cso * (multiple - 0.01)) <= claims(anticipated) < claims(cso * multiple)


def test_the_2026_edition_tests_the_cso_with_margins(term_company):
    term_company.set({"mortality.anticipated": "industry", "mortality.anticipated_multiple": 1.3})
    before = reserves_of(term_company.model())["cso_multiple"].max()
    assert reserves_of(term_company.set({"edition": 2026}).model())["cso_multiple"].max() > before


def test_a_due_premium_adds_its_net_share_to_the_asset(term_company):
    plain = reserves_of(term_company.model())
    term_company.write("inforce", term_company.read("inforce").assign(due_premium="40"))
    model = term_company.model()
    expected = 40 * plain["net_premium"] / model.frame("inforce")["annual_premium"]
    np.testing.assert_allclose(
        reserves_of(model)["deferred_premium"] - plain["deferred_premium"], expected, atol=0.012
    )


def test_published_statutory_rates_follow_from_moodys_averages():
    """New Jersey Bulletin 02-15, from the averages in California Bulletin 95-09."""
    path = public("moodys_composite_june_averages_1979_1995.csv")
    table, notices = rate_table(
        ValuationRates(), read_corporate_yields(path, InputFile(path="data/x")).frame
    )
    published = pd.read_csv(public("valuation_rates_published.csv"))
    bands = {"le10": "up_to_10", "gt10_le20": "over_10_to_20", "gt20": "over_20"}
    both = published.assign(band=published["guarantee_duration"].map(bands)).merge(
        table, on=["band", "issue_year"]
    )
    assert len(both) == 45
    assert (100 * both["rate"]).round(4).tolist() == both["valuation_pct"].tolist()
    assert not notices


def test_computed_rates_reach_the_reserve(term_company):
    averages = pd.DataFrame(
        {"year_ending_june": range(2016, 2024), "avg_12m_pct": 6.0, "avg_36m_pct": 7.0}
    )
    term_company.write("yields", averages)
    model = term_company.set(
        {"npr.valuation_rates": {}, "files.corporate_yields": "data/yields.csv"}
    ).model()
    # 3% + 0.35 × 3% = 4.05%, which rounds to 4%; and 125% of that is under 4% + 1.5%.
    assert set(reserves_of(model)["npr_interest"]) == {0.05}
    assert any("without the year before's" in notice for notice in model.notices)


def test_ties_round_down_for_the_statutory_rate_and_up_for_term():
    assert statutory_rate(0.0425, 0.05, 0.5, None) == 0.035  # 3.625%
    assert statutory_rate(0.045, 0.05, 0.5, 0.035) == 0.035  # within half a percent of last year's
    assert [term_interest(rate) for rate in (0.035, 0.03, 0.07)] == [0.045, 0.0375, 0.085]


def test_a_guaranteed_conversion_lengthens_the_guarantee_duration(term_company):
    """3.C.2.a.iii. The sample gives only the rates for guarantees of over 20 years."""
    term_company.set({"plans.TERM20.post_level": None})
    assert "npr.valuation_rates.over_10_to_20" in term_company.pbr("check").err
    assert term_company.set({"plans.TERM20.convertible": True}).pbr("check").status == 0
