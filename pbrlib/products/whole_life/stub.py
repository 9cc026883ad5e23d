"""A draft of a whole life plan."""

import re
from typing import Any

from pbrlib.manual.mortality import AGES
from pbrlib.settings.draft import PlanFacts, Shared, Stub, ask, guess

_OF_DIVIDENDS = {"dividend_option", "paid_up_additions", "dividend_deposit"}
_EARLIEST_MATURITY = 100
_DIVIDENDS = {
    "spread": ask("taken off the portfolio yield"),
    "table": ask("with interest, the basis that dividends are measured from"),
    "interest": ask("a rate"),
    "mortality_multiple": ask("the scale's mortality, as a multiple of anticipated"),
    "expense_per_policy": ask("the scale's, in dollars a year"),
    "expense_of_premium": ask("by policy year, as in [0.05]"),
    **{
        f"{name}_multiples": ask("the share of this factor that is paid, as in [1]")
        for name in ("interest", "mortality", "expense")
    },
}


def _stub(facts: PlanFacts) -> Stub | None:
    pays = bool(_OF_DIVIDENDS.intersection(facts.has))
    lasts = (facts.end_age or 0) >= _EARLIEST_MATURITY or re.search(r"(?i)wl|whole", facts.name)
    if "account_value" in facts.has or not (pays or lasts or "cash_value" in facts.has):
        return None
    basis = {
        "table": ask("of minimum cash values, such as 2017_cso_ultimate"),
        "interest": ask("a rate"),
        "rated": ask("false if a rated life has the standard values; else true"),
    }
    terms: dict[str, Any] = {
        "premium_years": ask("null pays for life, and 1 is single; or rename it premium_to_age"),
        "policy_fee": facts.policy_fee,
        "death_benefits": ask("[1] if level; a graded benefit is like [0.25, 0.5, 1]"),
        "valuation_table": Shared("life_table", ask("2017_cso is select; or 2017_cso_ultimate")),
        "nonforfeiture": Shared("nonforfeiture", basis),
    }
    if facts.end_age not in (None, AGES) and "second_issue_age" not in facts.has:
        terms["maturity_age"] = guess(facts.end_age, "from the expiry dates")
    for setting, purpose in (("cash_values", "cash_values"), ("paid_up_values", "paid_up")):
        if purpose in facts.tables and "second_issue_age" not in facts.has:
            terms[setting] = facts.table(purpose, "")
    if pays:
        return Stub(
            "whole_life", guess("par_wl", "it has dividends"), terms | {"dividends": _DIVIDENDS}
        )
    return Stub(
        "whole_life",
        Shared("whole_life", ask("nonpar_wl; or par_wl, which needs dividends")),
        terms,
    )


PART = _stub
