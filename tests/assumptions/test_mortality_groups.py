"""A group's own industry table (9.C.3.b). Expected rates are those that pymort reads."""

import numpy as np
import pytest

from tests.inputs.test_lives_tables import company, published
from tests.support.company import Company

GROUP = {"plans.PARWL.mortality_group": "simplified"}


def assumed(own, **group):
    rates = own.set({"mortality.groups": {"simplified": group} if group else {}}).model()
    return rates.derived.mortality.rates.set_index("policy_year")


def test_a_multiple_of_the_cso_is_assumed_and_raises_the_net_premium_reserve(tmp_path):
    own = company(tmp_path, "60,F,CO,", **GROUP)
    plain, before = assumed(own), own.nprs()["P0"]
    found = assumed(own, modified={"rates": "2017_cso_ultimate", "multiples": [2]})
    expected = np.minimum(2 * published(3290)[1].loc[60:].to_numpy(), 1)
    assert found["table_rate"].tolist() == expected.tolist()
    scale = (found["table_rate"] / plain["table_rate"]).loc[:30]
    assert (found["prudent"] / plain["prudent"]).loc[:30].tolist() == pytest.approx(scale.tolist())
    assert own.nprs()["P0"] > before
    assert "3.C.1.g" in " ".join(own.result("npr/notices.json"))


def test_a_modified_rate_is_never_below_the_basic_table(tmp_path):
    own = company(tmp_path, "60,F,NS,", **GROUP)
    basic = assumed(own)["table_rate"].to_numpy()
    half = published(3296)[1].loc[60:].to_numpy() / 2
    assert (half > basic).any()
    assert (half < basic).any()
    found = assumed(own, modified={"rates": "2017_cso_ultimate", "multiples": [0.5]})
    assert found["table_rate"].tolist() == np.maximum(half, basic).tolist()
    own.set({"mortality.groups.simplified": {"modified": {"multiples": [1.5, 0.9]}}})
    assert "would lower the basic table (9.C.3.b)" in own.refusal()
    own.set({"mortality.groups": {"simplifed": {"additional_margin": 0.1}}})
    assert "no plan has this mortality_group" in own.refusal()


def test_a_groups_own_table_is_as_though_it_were_the_companys(tmp_path):
    terms = {"industry_table": "2008_vbt_lu", "additional_margin": 0.05}
    own = company(tmp_path, "60,F,NS,", **GROUP)
    own.set({"mortality.credibility_method": "limited_fluctuation"})
    found = assumed(own, **terms)
    assert found["table_rate"].loc[:25].tolist() == published(1071)[0][60].tolist()
    assert found.equals(assumed(own.set({f"mortality.{k}": v for k, v in terms.items()})))


def test_each_group_is_studied_against_its_own_table(tmp_path):
    own = Company(tmp_path, ["TERM10", "TERM20"])
    own.set({"plans.TERM10.mortality_group": "simplified"})

    def expected_claims():
        return own.model().derived.mortality.pools.set_index("pool")["expected_amount"]

    before = expected_claims()
    own.set({"mortality.groups.simplified": {"modified": {"multiples": [1.5]}}})
    assert (expected_claims() / before).to_dict() == pytest.approx({"all": 1, "simplified": 1.5})
