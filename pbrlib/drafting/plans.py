"""A stub for each plan that an in-force file has."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from pbrlib.drafting.mapping import Mapped, days, in_one_spelling, numbers
from pbrlib.drafting.rate_sheets import Books
from pbrlib.interface import FOLDERS, PRODUCTS, stub_of
from pbrlib.manual.editions import OPERATIVE_DATE
from pbrlib.reporting.formats import counted
from pbrlib.settings.draft import Noted, PlanFacts, Shared, Stub, ask, guess
from pbrlib.text import values
from pbrlib.text.names import folded, words

_MOST = 0.6
_NOT_MODELED = re.compile(r"\b(idx|index\w*|separate|variable|sub ?acc\w*)\b")
_LINKED = {"indexed_value", "subaccount_1"}
_UNKNOWN = Stub(
    "other", ask(f"one of {', '.join(PRODUCTS)}; docs/settings.md has the terms of each"), {}
)
_OWN_OR_NOT = ask("true if those claims are not from your own experience")
_EXPENSES = {
    "per_policy": ask("maintenance, in dollars a year"),
    "premium_tax": ask("a share of premium"),
    "commission": ask("by policy year, as in [0.9, 0.05]"),
}


def _benefit(what: str) -> dict[str, Noted]:
    return {
        "premium": ask("dollars a year for each $1,000"),
        "to_age": ask("of the insured, at which it ends"),
        "claims": ask(f"expected a year for each $1,000 of {what}, with a margin"),
        "stand_in": _OWN_OR_NOT,
    }


def _riders(facts: PlanFacts) -> Iterator[tuple[str, Shared]]:
    waiver = {
        "premium": facts.table("waiver", "dollars a year for each $1,000, or"),
        "to_age": ask("at which it ends"),
        "disablement": ask("the yearly rate, as in 0.003"),
        "termination": ask("of claims, by year of claim, as in [0.3, 0.2, 0.1]"),
        "interest": ask("for the value of waived premiums"),
        "stand_in": _OWN_OR_NOT,
    }
    for name, column, terms in (
        ("accidental_death", "accidental_death_amount", _benefit("accidental death benefit")),
        ("children", "children_amount", _benefit("children's term")),
        ("waiver", "waiver", waiver),
    ):
        if column in facts.has:
            yield name, Shared(f"{name}_rider", terms)


def _usual(amounts: "pd.Series[float]") -> int | None:
    counts = Counter(amounts.dropna().round().tolist())
    return next((int(own) for own, n in counts.items() if n >= _MOST * counts.total()), None)


def _filled(cells: "pd.Series[str]") -> "pd.Series[bool]":
    return ~cells.map({text: values.is_nothing(text) for text in cells.unique()}).astype("bool")


@dataclass(frozen=True)
class Found:
    """In an in-force file."""

    facts: dict[str, PlanFacts]
    """Of the plans to be valued."""
    counts: dict[str, int]
    sexes: dict[str, Any]
    issue_years: range
    not_modeled: dict[str, str]
    """Indexed or variable plans whose values were not found, each with the column that shows it."""
    every: list[str]


def plans_in(own: Mapped) -> Found:
    blank = pd.Series("", range(len(own.grid.rows)), dtype="str")
    cells = {name: own.cells(heading) for name, heading in own.headings.items()}
    plans = in_one_spelling(cells.get("plan", blank), lambda name: folded(name) or name)
    issued = days(cells.get("issue_date", blank))
    cover = (days(cells.get("expiry_date", blank)) - issued).dt.days / 365.25
    # A year of two digits may be of the next century.
    cover, ages = cover.mask(cover < 0, cover + 100), numbers(cells.get("issue_age", blank))
    valued = (plans != "") & ~(issued < pd.Timestamp(OPERATIVE_DATE))
    filled = {name: _filled(column) for name, column in cells.items()}
    others = {
        plan: heading
        for heading in own.spare
        if _NOT_MODELED.search(words(heading))
        for plan in sorted(set(plans[valued & (numbers(own.cells(heading)) > 0)]))
        if not any(filled[name][plans == plan].any() for name in _LINKED & filled.keys())
    }
    facts, counts, sexes = {}, {}, {}
    for plan in sorted(set(plans[valued]) - others.keys()):
        rows = valued & (plans == plan)
        has = {name for name, flags in filled.items() if flags[rows].any()}
        varied = ages[rows].nunique() > 1  # Or a term could not be told from an age.
        years, end = (_usual(own[rows]) if varied else None for own in (cover, cover + ages))
        facts[plan] = PlanFacts(plan, has, cells.keys(), years if not end else None, end)
        counts[plan] = int(rows.sum())
        sexes[plan] = set(cells.get("sex", blank)[rows])
    known = issued[valued].dt.year.dropna()
    years_issued = range(int(known.min()), int(known.max()) + 1) if len(known) else range(0)
    return Found(facts, counts, sexes, years_issued, others, sorted(set(plans) - {""}))


def _stub(facts: PlanFacts) -> Stub:
    return next(filter(None, (stub_of(folder)(facts) for folder in FOLDERS)), _UNKNOWN)


def _terms(facts: PlanFacts, stub: Stub) -> dict[str, Any]:
    terms = {
        "product": stub.product,
        "age_basis": Shared("age_basis", ask("ALB, for age last birthday; or ANB, for nearest")),
        **stub.terms,
        "mortality_group": ask(
            "all if fully underwritten; for simplified issue, see docs/rates.md"
        ),
    }
    if "second_issue_age" in facts.has:
        terms["joint"] = ask("first_to_die or last_to_die")
    if stub.has_fixed_premiums and "modal_premium" in facts.columns:
        factors = ask("by payments a year, for each mode in the file, as in {2: 0.51, 12: 0.085}")
        terms["modal_factors"] = Shared("modal_factors", factors)
    if stub.has_fixed_premiums and "premiums" in facts.tables:
        terms["rate_book"] = guess(facts.tables["premiums"], "each premium is checked against it")
    if "loan_balance" in facts.has and "loans" not in terms:
        terms["loans"] = Shared("loans", {"rate": ask("charged on policy loans")})
    if riders := dict(_riders(facts)):
        terms["riders"] = riders
    lapses = ask("by policy year, as in [0.07, 0.05]; the last holds")
    return terms | {
        "industry_lapse": Shared(f"{stub.family}_lapses", lapses),
        "expenses": Shared(f"{stub.family}_expenses", _EXPENSES),
    }


def drafted(found: Found, books: Books) -> tuple[dict[str, Noted], bool]:
    """The plans, and whether any has a secondary guarantee."""
    stubs = []
    for name, own in found.facts.items():
        facts = replace(own, fee=books.fees.get(name), tables=books.serving.get(name, {}))
        stubs.append((_stub(facts), facts))
    # The largest of a family comes first, and holds what they share.
    stubs.sort(key=lambda pair: (pair[0].family, -found.counts[pair[1].name]))
    plans = {
        own.name: Noted(_terms(own, stub), counted(found.counts[own.name], "row"))
        for stub, own in stubs
    }
    return plans, any(stub.has_guarantee for stub, _ in stubs)
