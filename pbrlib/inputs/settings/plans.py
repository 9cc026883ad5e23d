"""Plans of insurance. A plan is data: adding one needs no code."""

from collections.abc import Mapping
from typing import Annotated, TypeVar

from pydantic import BeforeValidator, Field

from pbrlib.inputs.settings.plan_parts import PRODUCTS, BasePlan
from pbrlib.inputs.settings.plan_term import TermPlan
from pbrlib.inputs.settings.plan_universal import UniversalPlan
from pbrlib.inputs.settings.plan_whole_life import WholeLifePlan

P = TypeVar("P", bound=BasePlan)


def _modelled(plan: object) -> object:
    if isinstance(plan, dict) and plan.get("product") not in PRODUCTS:
        raise ValueError(
            f"the product {plan.get('product')!r} is not modelled; choose from {', '.join(PRODUCTS)}. "
            "Variable and indexed life and riders cannot be valued"
        )
    return plan


Plan = Annotated[
    TermPlan | UniversalPlan | WholeLifePlan,
    Field(discriminator="product"),
    BeforeValidator(_modelled),
]


def plans_of(kind: type[P], plans: Mapping[str, BasePlan]) -> dict[str, P]:
    return {name: plan for name, plan in sorted(plans.items()) if isinstance(plan, kind)}
