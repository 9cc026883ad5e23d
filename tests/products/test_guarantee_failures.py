"""The notice of guarantees that fail on the planned premiums."""

from datetime import date

from pbrlib.products.universal_life.failures import guarantee_fails
from pbrlib.products.universal_life.plan import UniversalPlan
from pbrlib.settings.plans import plans_of
from tests.reference.lives import Month
from tests.reference.universal_life import UniversalLife
from tests.support.guarantees import CUMUL, TODAY, accumulated, company_of, cumul_policy
from tests.support.variety import plain_plans, plain_policies, varied_company


def notices_of(company):
    return company.run("ingest", "experience", "assumptions", "npr").result("npr/notices.json")


def test_the_sample_s_guarantees_hold(company):
    assert notices_of(company) == []


def test_the_notice_is_by_plan_and_leaves_out_a_shortfall_that_is_made_up(tmp_path):
    issued = date(2019, 3, 15)
    due, behind = accumulated(issued, 700), accumulated(issued, 700) - 500
    policies = [
        cumul_policy("PAID", issued, due),
        cumul_policy("CATCHES_UP", issued, behind, annual_premium=9000),
        cumul_policy("EXPIRED", issued, behind, plan="TO65", issue_age=60),
        *(cumul_policy(f"LOW{i}", issued, due, annual_premium=8399) for i in range(6)),
        cumul_policy(
            "TOO_LATE", issued, behind, annual_premium=9000, account_value=0, face_amount=5e6
        ),
        cumul_policy("RICH", issued, behind, plan="TO65", account_value=200_000),
    ]
    to_65 = CUMUL | {"guarantee": CUMUL["guarantee"] | {"to_age": 65}}
    first, second = notices_of(company_of(tmp_path, policies, CUMUL=CUMUL, TO65=to_65))
    assert (
        "plan CUMUL fails before its end for 7 policies with a face amount of $8,000,000" in first
    )
    assert "(LOW0, LOW1, LOW2, LOW3, LOW4, ...)" in first
    assert "plans.CUMUL.premium_pattern" in first
    assert (
        "plan TO65 fails before its end for 1 policy with a face amount of $500,000 (RICH)"
        in second
    )


def _fails_in_the_plain_projection(policy, plan):
    plan = plan | {"premium_pattern": "planned", "crediting": None}
    life, fails = UniversalLife(policy, plan, {}, TODAY), False
    life.expense = lambda *_: 0.0
    while life.guarantees_in_effect() and life.in_force:
        month = Month(0, {}, ())
        life.open_month(month)
        fails = not life.protected
        life.credit_interest(month)
        life.grow_loan()
        life.duration += 1
    return fails


def test_failures_are_those_of_the_plain_projection(tmp_path):
    model = varied_company(tmp_path, seed=2, each=12).model()
    policies, plans = model.segments["ulsg"].policies, plain_plans(model)
    expected = [
        _fails_in_the_plain_projection(policy, plans[policy["plan"]])
        for policy in plain_policies(model, policies)
    ]
    own = plans_of(UniversalPlan, model.settings.plans)
    assert guarantee_fails(policies, own, model.tables, model.settings).tolist() == expected
    assert 10 < sum(expected) < len(expected) - 10
