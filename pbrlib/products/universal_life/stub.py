"""A draft of a universal life plan."""

from typing import Any

from pbrlib.manual.mortality import AGES
from pbrlib.products.universal_life.linked_plan import SUBACCOUNTS
from pbrlib.settings.draft import PlanFacts, Shared, Stub, ask, guess

_OF_A_GUARANTEE = {"shadow_value", "cumulative_premium", "guarantee_premium", "guarantee_age"}
_LINKED = {"indexed": "indexed_value", "variable": SUBACCOUNTS[0]}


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


def _indexed() -> dict[str, Any]:
    return {
        "sweep": ask("anniversary or monthly: when a segment opens"),
        "cap": ask("the current one, or null"),
        "guaranteed_cap": ask("or null"),
        "floor": ask("a rate"),
        "participation": ask("1 is 100%"),
        "option_budget": ask("{spread: 0.01} follows the portfolio yield; null keeps the cap"),
        "dividend_yield": ask("of a price index, as in 0.015"),
        "volatility": ask("at which options are priced, as in 0.16"),
        "past_growth": ask("the index's, over the year to the valuation date"),
        "hedge": ask("null if no options are bought; docs/linked.md has the terms"),
    }


def _variable(facts: PlanFacts) -> dict[str, Any]:
    count = max(number for number, name in enumerate(SUBACCOUNTS, 1) if name in facts.has)
    example = "as in [{name: Stock, proxy: {US: 1}, expense: 0.006}]"
    return {
        "subaccounts": ask(f"a list of {count}, {example}"),
        "asset_charge": ask("for mortality and expense risk, a year"),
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
    if kind := next((kind for kind, column in _LINKED.items() if column in facts.has), None):
        guaranteed = bool(_OF_A_GUARANTEE.intersection(facts.has))
        terms[kind] = _indexed() if kind == "indexed" else _variable(facts)
        terms |= {"guarantee": _guarantee(facts)} if guaranteed else {}
        product = guess(f"{kind}_ul" + "sg" * guaranteed, f"it has {_LINKED[kind]}")
        return Stub("universal_life", product, terms, guaranteed, False)
    if _OF_A_GUARANTEE.intersection(facts.has):
        product = guess("ulsg", "it has an account and a guarantee")
        return Stub(
            "universal_life", product, terms | {"guarantee": _guarantee(facts)}, True, False
        )
    product = guess("accum_ul", "it has an account, and shows no secondary guarantee")
    return Stub("universal_life", product, terms, has_fixed_premiums=False)


PART = _stub
