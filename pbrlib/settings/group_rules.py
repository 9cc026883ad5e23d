"""Whether the groups are ones that VM-20 allows, and the settings name them rightly."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches
from typing import Literal

from pbrlib.interface import PRODUCTS
from pbrlib.settings.groups import Groups, products_of
from pbrlib.settings.model import Settings
from pbrlib.text.names import folded

Found = Iterator[tuple[str, str]]
"""Each setting that is refused, and why."""
Kind = Literal["segment", "modeled group", "exclusion group"]
_RESERVED = {"company": "the whole company in cash flow testing", "total": "the tables' totals"}


def keyed(settings: Settings) -> Iterator[tuple[tuple[str, str], Kind, Collection[str]]]:
    """Each setting that goes by name: its place, what it names, and the names that it has."""
    kinds: dict[Kind, str] = {
        "segment": "investments.segments",
        "exclusion group": "reserves.exclusions",
        "modeled group": "investments.pimr reserves.additional_amounts reserves.phase_in "
        "reserves.stochastic_method reserves.deterministic_method "
        "simplified.method1_scenarios simplified.surplus carried_to.additional_amounts",
    }
    for kind, places in kinds.items():
        for section, name in (place.split(".") for place in places.split()):
            if isinstance(value := getattr(getattr(settings, section), name, None), Mapping):
                yield (section, name), kind, value.keys()


def plans_by_name(settings: Settings, kind: Kind) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for own in settings.modeled_groups.values():
        name = {"segment": own.segment, "exclusion group": own.exclusion_group}.get(kind, own.name)
        found.setdefault(name, []).extend(own.plans)
    return found


def _list_problems(key: str, settings: Settings) -> Found:
    lists: Mapping[str, tuple[str, ...]] = getattr(settings.groups, key)
    for name, listed in lists.items():
        setting = f"groups.{key}.{name}"
        for plan in (plan for plan in listed if plan not in settings.plans):
            near = get_close_matches(plan.upper(), list(settings.plans), 1)
            hint = f"; did you mean {near[0]}?" if near else ""
            yield (
                setting,
                f"there is no plan {plan}" + ("; list plans" * (plan in PRODUCTS) or hint),
            )
        first = {settings.plans[p].category: p for p in reversed(listed) if p in settings.plans}
        if len(first) > 1 and key == "exclusion_groups":
            each = "; ".join(f"{plan} is {own.label}" for own, plan in sorted(first.items()))
            yield setting, f"its plans must be of one reserving category (2.A): {each}"
    for plan, count in Counter(plan for listed in lists.values() for plan in listed).items():
        if count > 1:
            where = " and ".join(name for name, listed in lists.items() if plan in listed)
            rule = " (7.A.1.c)" * (key == "segments")
            yield f"groups.{key}", f"{plan} is listed {count} times, in {where}; list it once{rule}"


def _name_problems(settings: Settings) -> Found:
    """A name stands for one set of plans, so that no result by product can mean less than it did."""
    taken = {name: set(own) for name, own in Groups().plans_by_segment(settings.plans).items()}
    for key in ("segments", "exclusion_groups"):
        for name, listed in getattr(settings.groups, key).items():
            setting = f"groups.{key}.{name}"
            same = next((other for other in taken if folded(other) == folded(name)), name)
            kind = "product" if same in PRODUCTS else "group"
            if use := _RESERVED.get(folded(name)):
                yield setting, f"this name is kept for {use}; choose another"
            elif same != name:
                yield setting, f"this name is too like {same}, the name of a {kind}; choose another"
            elif taken.setdefault(name, set(listed)) != set(listed):
                yield setting, f"this is the name of a {kind} with other plans; choose another"


def _nesting_problems(settings: Settings) -> Found:
    groups = settings.groups
    segments = groups.plans_by_segment(settings.plans)
    if left := sorted(settings.plans.keys() - {p for own in segments.values() for p in own}):
        yield (
            "groups.segments",
            "they hold some plans of a product, so they must hold all (7.A.1.c); "
            f"find a segment for {', '.join(left)}",
        )
    tested = {plan for listed in groups.exclusion_groups.values() for plan in listed}
    for name, own in segments.items():
        if tested.intersection(own) and (left := sorted(set(own) - tested)):
            yield (
                "groups.exclusion_groups",
                f"they hold some plans of the segment {name}, so they must hold all; "
                f"add a group for {', '.join(left)}",
            )
    for name, listed in groups.exclusion_groups.items():
        met = {segment: own for segment, own in segments.items() if set(own) & set(listed)}
        if len(met) > 1 and (cut := [s for s, own in met.items() if set(own) - set(listed)]):
            yield (
                f"groups.exclusion_groups.{name}",
                f"it reaches into {' and '.join(met)} but holds only part of {' and '.join(cut)}; "
                "an exclusion group lies within one segment, or joins whole ones",
            )


def _reference_problems(settings: Settings) -> Found:
    aggregated = [name for group in settings.reserves.aggregation_groups for name in group]
    named: list[tuple[str, Kind, str]] = [
        (".".join((*place, name)), kind, name)
        for place, kind, names in keyed(settings)
        for name in names
    ]
    named += [("reserves.aggregation_groups", "modeled group", name) for name in aggregated]
    for setting, kind, name in named:
        if name not in (known := plans_by_name(settings, kind)):
            what = kind if settings.groups.are_set else "product"
            choices = ", ".join(other for other, plans in known.items() if plans)
            yield setting, f"there is no {what} {name}; choose from {choices}"


def _risk_profile_problems(settings: Settings) -> Found:
    members = plans_by_name(settings, "exclusion group")
    for name, election in settings.reserves.exclusions.items():
        products = products_of(tuple(members[name]), settings.plans)
        rules = ["6.A.2.b.iv"] * (election.stochastic == "ratio_test")
        rules += ["6.B.3"] * election.deterministic
        if len(products) > 1 and rules and not election.similar_risks:
            yield (
                f"reserves.exclusions.{name}",
                f"it holds {' and '.join(products)}, and contract types with significantly "
                f"different risk profiles may not be tested together ({', '.join(rules)}). Part them "
                "under groups.exclusion_groups, or if theirs are alike, set similar_risks: true",
            )


def group_problems(settings: Settings) -> list[tuple[str, str]]:
    """Each later kind of problem is sought only once the groups that it rests on are sound."""
    return (
        [
            *_list_problems("segments", settings),
            *_list_problems("exclusion_groups", settings),
            *_name_problems(settings),
        ]
        or [*_nesting_problems(settings)]
        or [*_reference_problems(settings)]
        or [*_risk_profile_problems(settings)]
    )
