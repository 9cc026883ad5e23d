"""What the actuary should know of the secondary guarantees and the alternative minimum reserve."""

from collections.abc import Iterator, Mapping

import pandas as pd

from pbrlib.frames.policies import in_all, policy_count
from pbrlib.frames.rates import Tables
from pbrlib.numerics.sums import total
from pbrlib.products.universal_life.failures import guarantee_fails
from pbrlib.products.universal_life.guarantees import SUFFIXES
from pbrlib.products.universal_life.plan import UniversalPlan
from pbrlib.reserves.npr_notice_parts import Valuer, counted_policies, first_ids
from pbrlib.settings.model import Settings
from pbrlib.settings.plans import plans_of

_TO_CHECK = {
    "shadow_account": "shadow_value{0}",
    "cumulative_premium": "guarantee_premium{0}, cumulative_premium{0} (with interest to the "
    "valuation date)",
}


def _to_check(plan: UniversalPlan) -> str:
    guarantees = zip(plan.guarantees, SUFFIXES, strict=False)
    columns = [_TO_CHECK[own.kind].format(suffix) for own, suffix in guarantees]
    return ", ".join(["annual_premium", *columns, *["the withdrawals"] * bool(plan.withdrawals)])


def _shorter_period(
    policies: pd.DataFrame, steps: pd.DataFrame, settings: Settings, value: Valuer
) -> Iterator[str]:
    if (chosen := settings.npr.guarantee_period) == "greatest":
        return
    greatest = settings.npr.model_copy(update={"guarantee_period": "greatest"})
    held = steps["npr"].loc[policies.index]
    added = value(policies, settings.model_copy(update={"npr": greatest}))["npr"] - held
    raised = policy_count(policies[added > 0])
    effect = (
        f"A shorter guarantee period would add ${total(added):,.0f} to the ULSG NPR of "
        f"${total(held):,.0f}, before reinsurance, on {counted_policies(raised)}. "
        "VM-20 3.B.5.c requires it where that is material"
    )
    if chosen is None:
        yield (
            f"npr.guarantee_period is not set, so the whole guarantee period is used. {effect}. "
            "Choose under npr in params.yaml: guarantee_period: greatest holds that amount, and "
            "guarantee_period: whole keeps the whole period. docs/npr.md compares the readings."
        )
    elif total(added) >= 1:
        yield (
            f"{effect}, and npr.guarantee_period is {chosen}. To hold it, set under npr in "
            "params.yaml: guarantee_period: greatest"
        )


def _alternative_minimum(policies: pd.DataFrame, steps: pd.DataFrame) -> Iterator[str]:
    own = steps[steps["alternative_minimum"].notna()]
    held, basic = (
        own[[name, "npr_floor"]].max(axis=1) for name in ("alternative_minimum", "basic_reserve")
    )
    added = held - basic
    if total(added) >= 1:
        raised = policy_count(policies.loc[added.index[added > 0]])
        yield (
            f"The alternative minimum reserve of VM-A-585 adds ${total(added):,.0f} to the NPR of "
            f"accumulation UL, before reinsurance, on {counted_policies(raised)}. "
            "VM-20 3.B.6 speaks of the basic reserve. To hold that alone, set under npr in "
            "params.yaml: alternative_minimum: false"
        )


def _of_linked(plans: Mapping[str, UniversalPlan], settings: Settings) -> Iterator[str]:
    for name, plan in plans.items():
        if plan.indexed and plan.indexed.implied_interest is None:
            yield (
                f"The NPR of plan {name} projects the whole account at its guaranteed_interest. If "
                "the index's guarantees are worth more (AG 36), give the rate that they imply as "
                f"plans.{name}.indexed.implied_interest."
            )
        if plan.guarantee and not settings.npr_values_guarantee(name):
            yield (
                f"Plan {name} has neither a DR nor an SR, so its NPR is the basic reserve of 3.B.6. "
                "That holds nothing for its secondary guarantee. Check whether VM-A-830 or AG 38 "
                "calls for more, and hold any excess outside this valuation."
            )


def npr_notices(
    policies: pd.DataFrame, steps: pd.DataFrame, settings: Settings, tables: Tables, value: Valuer
) -> Iterator[str]:
    """``steps`` are the net premium reserves of ``policies``."""
    if "alternative_minimum" in steps:
        yield from _alternative_minimum(policies, steps)
    plans = plans_of(UniversalPlan, settings.plans)
    held = set(policies["plan"].unique())
    yield from _of_linked({name: plan for name, plan in plans.items() if name in held}, settings)
    plans = {name: plan for name, plan in plans.items() if plan.guarantee}
    policies = policies[policies["plan"].isin(plans)]
    if policies.empty:
        return
    yield from _shorter_period(policies, steps, settings, value)
    failing = policies[guarantee_fails(policies, plans, tables, settings)]
    for plan, own in failing.groupby("plan"):
        yield (
            f"On the planned premiums, the guarantee of plan {plan} fails before its end for "
            f"{counted_policies(policy_count(own))} with a face amount of "
            f"${total(in_all(own)):,.0f} ({first_ids(own)}). "
            f"Such a policy lapses without value once its account runs out, "
            f"which can lower the DR and SR. Check {_to_check(plans[str(plan)])}, any loan_balance "
            f"and plans.{plan}.guarantee; pbr explain shows a policy's shadow value. If owners "
            f"would pay more to keep the guarantee, see plans.{plan}.premium_pattern (9.D.4)."
        )
