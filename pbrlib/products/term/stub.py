"""A draft of a term plan."""

import re
from typing import Any

from pbrlib.settings.draft import PlanFacts, Shared, Stub, ask, guess

_LATEST_EXPIRY, _LONGEST_TERM = 100, 40


def _why(facts: PlanFacts) -> str | None:
    if "account_value" in facts.has:
        return None
    if facts.years and facts.years <= _LONGEST_TERM:
        return f"its cover is for {facts.years} years"
    if "cash_value" in facts.has:
        return None
    if facts.end_age:
        return "it has no cash value" if facts.end_age < _LATEST_EXPIRY else None
    return "by its name" if re.search(r"(?i)term|trm|^(l?t|[ay]rt)\W?\d", facts.name) else None


def _stub(facts: PlanFacts) -> Stub | None:
    if not (why := _why(facts)):
        return None
    annual = (
        f" ({facts.tables['premiums']}, if level_years is 1)" if "premiums" in facts.tables else ""
    )
    renewal = {
        "expiry_age": guess(facts.end_age, "from the expiry dates")
        if facts.end_age
        else ask("an age"),
        "premium_table": facts.table("renewal", f"guaranteed renewal rates{annual}"),
        "industry_lapse": ask("after the shock, as in [0.5, 0.2]; delete it if level_years is 1"),
    }
    terms: dict[str, Any] = {
        "level_years": guess(facts.years, "from the expiry dates")
        if facts.years
        else ask("1 is annual renewable term"),
        "policy_fee": facts.policy_fee,
        "post_level": guess(None, "it does not renew") if facts.years else renewal,
        "convertible": ask("true or false; for the cost of conversions, see conversion"),
        "valuation_table": Shared("term_table", ask("2017_cso is select; or 2017_cso_ultimate")),
    }
    if "cash_value" in facts.has:
        terms["cash_values"] = facts.table("cash_values", "cash values")
        terms["endowment"] = ask("for a return of premium, {of_premiums: 1}; or null")
        terms["on_default"] = ask(
            "the whole life plan under which any paid-up and extended term policies are valued; or null"
        )
        why += ". If it is an endowment, it is whole life with maturity_years"
    return Stub("term_life", guess("term", why), terms)


PART = _stub
