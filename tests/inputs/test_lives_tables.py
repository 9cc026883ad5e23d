"""Composite, unisex, juvenile and preferred lives. Expected rates are those that pymort reads."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from pymort import MortXML

from pbrlib.frames.rates import tables_frame, tables_from_frame
from pbrlib.inputs.rate_tables import built_in
from pbrlib.inputs.rate_tables.rate_files import _soa_file, load_table
from pbrlib.settings.files import TableSource
from tests.support.company import Company

HEADER = "policy_id,plan,issue_date,issue_age,sex,smoker,risk_class,face_amount,annual_premium\n"


@cache
def published(soa_id):
    return [table.Values["vals"] for table in MortXML.from_id(soa_id).Tables]


def title(soa_id):
    text = _soa_file(soa_id).read_text("utf-8")
    return text.split("<TableName>")[1].split("<")[0].lower().replace("-", "")


def company(root, *lives, **changes):
    """Whole life policies, each given as ``age,sex,smoker,class``."""
    rows = [f"P{i},PARWL,2020-07-01,{life},100000,1900\n" for i, life in enumerate(lives)]
    own = Company(root, ["PARWL"]).holding("inforce", HEADER + "".join(rows))
    usual = {"files.experience": None, "plans.PARWL.age_basis": "ALB"}
    usual |= {f"plans.PARWL.{n}.table": "2017_cso_ultimate" for n in ("nonforfeiture", "dividends")}
    return own.set(usual | {"plans.PARWL.valuation_table": "2017_cso"} | changes)


def rows(model, name):
    stored = tables_from_frame(tables_frame(model.tables))
    return stored[name].rows(model.frame("inforce"))


@pytest.mark.parametrize("name", ["2017_cso", "2001_cso", "2015_vbt", "2008_vbt"])
def test_each_table_by_class_is_the_one_that_its_title_says(name):
    forms = built_in.class_table_names(name)
    source = TableSource(built_in=name, classes={form: form for form in forms})
    by_class = [own for own in built_in.published_sources(source, None) if own.risk_class]
    assert len({own.soa_id for own in by_class}) == len(by_class) >= 20
    for own in by_class:
        text = title(own.soa_id).replace("preferred structure", "").replace("super p", "super_p")
        assert {name[:4], own.risk_class.lower()} <= set(text.split())
        assert own.age_basis.lower() in text
        assert ("female" in text, "nonsmoker" in text) == (own.sex == "F", own.smoker == "NS")


@pytest.mark.parametrize("share", [0.2, 0.4, 0.5, 0.6, 0.8])
def test_each_blend_is_the_one_that_its_title_says(share):
    sources = built_in.published_sources(TableSource(built_in="2017_cso"), share)
    unisex = [own for own in sources if own.sex == "U"]
    assert len(unisex) == 6
    for own in unisex:
        kind = {"NS": "nonsmoker", "SM": "smoker", "CO": "composite"}[own.smoker]
        wanted = f"2017 loaded cso {kind} genderblended {share:.0%} male {own.age_basis.lower()}"
        assert title(own.soa_id).strip() == wanted


def test_the_ultimate_2001_cso_reaches_back_to_birth():
    """The preferred tables, whose files have ultimate rates from 16, show where those rates lie."""
    select, ultimate = published(1076)
    assert select[0].dropna().loc[17:25].tolist() == ultimate.loc[16:24].tolist()
    select, ultimate = published(1514)
    rates = load_table(TableSource(soa_id=1514, ultimate=True), None).rates
    assert rates[5, :116].tolist() == [*select[0].loc[6:], *ultimate.loc[25:]]


def test_unisex_lives_take_the_published_blend_and_a_matching_assumption(tmp_path):
    lives = ("45,U,CO,", "45,M,CO,", "45,F,CO,")
    own = company(tmp_path, *lives)
    assert "mortality.unisex_male_share" in own.refusal()
    model = own.set({"mortality.unisex_male_share": 0.8}).model()
    assert rows(model, "2017_cso")[0, :25].tolist() == published(3286)[0][45].tolist()
    men, women = (published(number)[0][45].to_numpy() for number in (3275, 3276))
    assert rows(model, "2015_vbt")[0, :25] == pytest.approx(0.8 * men + 0.2 * women)
    both, men, women = model.assumptions.basis("prudent").improvement[0, [2, 0, 1], 60]
    assert men != women
    assert both == pytest.approx(0.8 * men + 0.2 * women)
    found = own.nprs()
    assert found["P2"] < found["P0"] < found["P1"]


def test_an_all_male_blend_is_valued_as_men_are(tmp_path):
    def reserve(sex, share):
        changes = {"mortality.unisex_male_share": share, "scenarios.count": 10}
        own = company(tmp_path / sex, f"45,{sex},NS,", **changes).run_to("projection")
        return own.result("projection/cash_flows.csv"), own.nprs()

    (flows, nprs), (expected_flows, expected) = reserve("U", 1), reserve("M", None)
    assert nprs == expected
    pd.testing.assert_frame_equal(flows, expected_flows)


def test_a_juvenile_is_composite_until_the_age_that_its_plan_gives(tmp_path):
    own = company(tmp_path, "5,M,CO,", "5,M,NS,", "5,M,SM,", "30,M,CO,", **{"scenarios.years": 120})
    select, ultimate = published(3289)
    for life in rows(own.model(), "2017_cso")[:3]:
        assert life[:116].tolist() == [*select[5], *ultimate.loc[30:]]
    model = own.set({"plans.PARWL.juvenile_class": {"age": 21, "smoker": "SM"}}).model()
    found = rows(model, "2017_cso")
    for life, later in zip(found, (3297, 3295, 3297), strict=False):
        assert life[:116].tolist() == [*select[5].loc[:16], *published(later)[1].loc[21:]]
    assert found[3, :25].tolist() == select[30].tolist()
    assumed = model.derived.mortality.rates.query("smoker == 'CO' and issue_age == 5")
    assumed = assumed.set_index("policy_year")["table_rate"]
    assert assumed[[16, 17]].tolist() == [published(3275)[0][5][16], published(3271)[1][21]]


def test_classes_map_to_the_preferred_structure_and_to_relative_risks(tmp_path):
    cso = {"PP": "super_preferred", "PT": "Preferred", "SN": "residual"}
    own = company(
        tmp_path,
        *("45,M,NS,pp", "45,F,SM,PT", "45,M,NS,SN"),
        **{
            "tables.cso": [{"built_in": "2017_cso", "classes": cso}],
            "tables.vbt": [{"built_in": "2015_vbt", "classes": {"PP": "RR70", "PT": "RR75"}}],
            "plans.PARWL.valuation_table": "cso",
            "mortality.industry_rates": "vbt",
        },
    )
    model = own.model()
    for name, numbers in (("cso", (3309, 3317, 3311)), ("vbt", (3239, 3229, 3269))):
        expected = np.array([published(number)[0][45] for number in numbers])
        assert (rows(model, name)[:, :25] == expected).all()
    assert any("3.C.1.e" in notice for notice in model.notices)
    own.edit("inforce", 2, smoker="SM")
    assert "2015_vbt has no RR70 table for smoker SM" in own.refusal()
    own.edit("inforce", 2, risk_class="ST")
    assert "the table set cso has no table for sex M, smoker SM" in own.refusal()
