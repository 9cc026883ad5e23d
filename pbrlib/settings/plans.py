"""Plans of insurance. A plan is data: adding one needs no code."""

from collections.abc import Mapping
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, TypeVar

from pydantic import BeforeValidator, Field

from pbrlib.interface import FOLDERS, PRODUCTS, plan_of
from pbrlib.settings.plan_parts import BasePlan

P = TypeVar("P", bound=BasePlan)


def _modelled(plan: object) -> object:
    if isinstance(plan, dict) and plan.get("product") not in PRODUCTS:
        raise ValueError(
            f"the product {plan.get('product')!r} is not modelled; choose from {', '.join(PRODUCTS)}"
        )
    return plan


if TYPE_CHECKING:
    Plan = BasePlan
else:
    Plan = Annotated[
        reduce(or_, map(plan_of, FOLDERS)),
        Field(discriminator="product"),
        BeforeValidator(_modelled),
    ]


def plans_of(kind: type[P], plans: Mapping[str, BasePlan]) -> dict[str, P]:
    return {name: plan for name, plan in sorted(plans.items()) if isinstance(plan, kind)}
