"""3.D.12, and the items on conversions."""

from pbrlib.frames.lives import optional
from pbrlib.frames.policies import counts
from pbrlib.interface import words_of
from pbrlib.numerics.sums import total
from pbrlib.reporting.cells import Cell, num, usd
from pbrlib.reporting.document import Table
from pbrlib.reporting.formats import dollars
from pbrlib.reporting.results import Results
from pbrlib.reporting.riders import RIDER_WORDS, rider_terms
from pbrlib.reporting.vm31.answers import Answers


def _reserves(r: Results) -> Table:
    policies, npr = r.frames["inforce"], r.frames["npr"]
    rows: list[list[Cell]] = [
        [words.capitalize(), num(held), usd(total(npr[f"{name}_reserve"].fillna(0.0)))]
        for name, words in RIDER_WORDS.items()
        if f"{name}_reserve" in npr
        if (held := total(counts(policies) * (optional(policies, f"{name}_amount", 0.0) > 0)))
    ]
    if "disabled_life_reserve" in npr:
        disabled = total(counts(policies) * policies["disabled_since"].notna())
        reserve = total(npr["disabled_life_reserve"].fillna(0.0))
        rows.append(["Premiums now being waived", num(disabled), usd(reserve)])
    source = r.source("Valuation Manual II.6", "inforce", "npr")
    return Table(
        "Riders valued with their policies", ["Rider", "Policies", "In the NPR"], rows, source
    )


def riders(r: Results) -> Answers:
    plans: dict[tuple[str, str], list[str]] = {}
    for name, plan in r.plans().items():
        for kind, rider in plan.riders.offered().items():
            plans.setdefault((RIDER_WORDS[kind].capitalize(), rider_terms(rider)), []).append(name)
    rows: list[list[Cell]] = [[", ".join(names), *terms] for terms, names in plans.items()]
    if not rows:
        yield "D.12", ["No plan has a rider or supplemental benefit."]
        return
    yield (
        "D.12",
        [Table("Riders", ["Plans", "Rider", "Terms"], rows, r.source("VM-20 2.D", "settings"))],
    )
    if (reserves := _reserves(r)).rows:
        yield "D.12", [reserves]
    if carried := r.summary.get("carried_for_riders"):
        yield "D.12", [f"{dollars(carried)} is carried for riders, outside the minimum reserve."]


def conversions(r: Results) -> Answers:
    rows: list[list[Cell]] = [
        [name, terms]
        for name, plan in r.plans().items()
        for feature, terms in words_of(plan.product).features(plan, r.settings)
        if feature == "Conversions"
    ]
    if not rows:
        yield "D.3.j", ["The model makes no allowance of its own for conversions."]
        yield "D.4.l", ["Conversions are not modeled."]
        return
    yield (
        "D.3.j",
        ["The extra deaths of future conversions are a cost of the term plans in item D.4.l."],
    )
    table = Table(
        "Conversions", ["Plan", "Assumption"], rows, r.source("VM-20 9.C.4.d", "settings")
    )
    yield "D.4.l", ["A conversion is a lapse, whose cost falls at once in the DR and SR.", table]
