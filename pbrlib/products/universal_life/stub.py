"""A draft of a universal life plan."""

from typing import Any

from pbrlib.manual.mortality import AGES
from pbrlib.settings.draft import PlanFacts, Shared, Stub, ask, guess

_OF_A_GUARANTEE = {"shadow_value", "cumulative_premium", "guarantee_premium", "guarantee_age"}


def _charges(facts: PlanFacts) -> dict[str, Any]:
    return {
        "premium_load": ask("by policy year, as in [0.06]"),
        "per_policy": ask("dollars A YEAR, by policy year, as in [90]"),
        "per_thousand": ask("dollars A YEAR for each $1,000, as in [1.2, 1.2, 0]"),
        "coi_table": facts.table("cost_of_insurance", "cost of insurance rates"),
        "coi_multiple": ask("of that table"),
        "discounts_benefit": ask(
            "false if charged on the benefit less the fund; true if the benefit is "
            "first discounted a month"
        ),
    }


def _guarantee(facts: PlanFacts) -> dict[str, Any]:
    shadow = "shadow_value" in facts.has
    return {
        "kind": guess("shadow_account" if shadow else "cumulative_premium", "from its columns"),
        "interest": ask("at which it accumulates"),
        **({} if "guarantee_age" in facts.has else {"to_age": ask("at which it ends")}),
        **({"charges": _charges(facts)} if shadow else {}),
    }


def _stub(facts: PlanFacts) -> Stub | None:
    if "account_value" not in facts.has:
        return None
    charge = facts.table("surrender_charge", "or a list by policy year; [0] if none")
    terms: dict[str, Any] = {
        "guaranteed_interest": ask("a rate"),
        "crediting": ask("{spread: 0.01} follows the portfolio yield; null is one rate for good"),
        "current_interest": ask("that one rate, if above the guaranteed; otherwise null"),
        "charges": Shared("current_charges", _charges(facts)),
        "guaranteed_charges": Shared("guaranteed_charges", _charges(facts)),
        "surrender_charge": {"per_thousand": charge},
        "valuation_table": Shared("life_table", ask("2017_cso is select; or 2017_cso_ultimate")),
    }
    if facts.end_age not in (None, AGES):
        terms["maturity_age"] = guess(facts.end_age, "from the expiry dates")
    if "loan_balance" in facts.has:
        terms["loans"] = {"rate": ask("charged"), "credited_rate": ask("on loaned funds")}
    if _OF_A_GUARANTEE.intersection(facts.has):
        product = guess("ulsg", "it has an account and a guarantee")
        return Stub(
            "universal_life", product, terms | {"guarantee": _guarantee(facts)}, True, False
        )
    product = guess("accum_ul", "it has an account, and shows no secondary guarantee")
    return Stub("universal_life", product, terms, has_fixed_premiums=False)


PART = _stub
