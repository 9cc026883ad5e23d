"""Riders, second lives and the like, in words."""

from collections.abc import Iterator, Mapping
from typing import Any

from pbrlib.frames.lives import PAYING
from pbrlib.manual.mortality import AGES
from pbrlib.reporting.cells import Cell, usd
from pbrlib.reporting.charts import SEXES, SMOKERS
from pbrlib.reporting.formats import by_year, price, rate
from pbrlib.settings.plan_parts import BasePlan
from pbrlib.settings.riders import Benefit, Rider, WaiverRider

RIDER_WORDS = {
    "accidental_death": "accidental death",
    "children": "children's term",
    "spouse": "spouse's term",
    "term_rider": "term rider",
    "other_rider": "another rider",
    "waiver": "waiver of premium",
}
_JOINT = {"first_to_die": "first", "last_to_die": "second"}


def _per_thousand(rates: float | str | None) -> str:
    if isinstance(rates, str):
        return f"from the table {rates}"
    return f"{price(rates or 0.0)} per $1,000"


def _valuation(rider: Rider) -> str:
    if rider.carried:
        return "Not valued: its reserve is carried from the extract."
    if rider.valued_as:
        return f"Valued apart, under plan {rider.valued_as}."
    text = "Valued with its policy"
    if isinstance(rider, WaiverRider):
        starts = (
            rider.disablement
            if isinstance(rider.disablement, str)
            else rate(rider.disablement or 0.0)
        )
        ends = by_year(rider.termination or ())
        interest = rate(rider.interest or 0.0)
        return f"{text}, on disablement of {starts} and terminations of {ends}, at {interest}."
    if isinstance(rider, Benefit):
        return f"{text}. Its yearly claims are {_per_thousand(rider.claims)}."
    return f"{text}."


def rider_terms(rider: Rider) -> str:
    parts = [f"To age {rider.to_age}."] * (rider.to_age < AGES)
    parts += [f"For at most {rider.years} years."] * (rider.years < AGES)
    parts += [f"Its premium is {_per_thousand(rider.premium)}."] * (rider.premium is not None)
    return " ".join([*parts, _valuation(rider), *["Its claims are stand-ins."] * rider.stand_in])


def shared_features(plan: BasePlan) -> Iterator[tuple[str, str]]:
    if plan.joint:
        yield "Lives", f"Two, independent. It pays at the {_JOINT[plan.joint]} death."
    for name, rider in plan.riders.offered().items():
        yield RIDER_WORDS[name].capitalize(), rider_terms(rider)
    if plan.on_default:
        yield (
            "On default",
            f"Paid-up and extended term insurance are valued under {plan.on_default}.",
        )


def life_in_words(policy: Mapping[Any, Any], prefix: str = "") -> str:
    sex, smoker, risk_class, rating = (
        policy[prefix + name] for name in ("sex", "smoker", "risk_class", "mortality_rating")
    )
    parts = [
        f"{SEXES[sex]} {SMOKERS[smoker]}",
        risk_class,
        f"rated {rate(rating)}" * int(rating != 1),
    ]
    return ", ".join(part for part in parts if part)


def shared_facts(policy: Mapping[Any, Any]) -> Iterator[tuple[str, Cell]]:
    """Of one row of the in-force frame."""
    if policy.get("joint"):
        yield (
            "Second life",
            f"{life_in_words(policy, 'second_')}, issued at age {policy['second_issue_age']}",
        )
    if policy.get("first_death"):
        yield "First death", f"The {policy['first_death']} life"
    if (status := policy.get("contract_status", PAYING)) != PAYING:
        yield "Status", status.replace("_", " ").capitalize()
    if policy.get("flat_extra"):
        yield (
            "Flat extra",
            f"{price(policy['flat_extra'])} per $1,000 for {policy['flat_extra_years']} years",
        )
    for name, words in RIDER_WORDS.items():
        if amount := policy.get(f"{name}_amount"):
            yield from [(words.capitalize(), usd(amount))] * (name != "waiver")
            yield f"Premium for {words}", usd(policy[f"{name}_premium"], places=2)
