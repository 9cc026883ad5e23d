"""Whether the treaties and the derivatives agree with the plans, the groups and one another."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from pbrlib.manual.categories import Category
from pbrlib.settings.model import Settings
from pbrlib.settings.treaties import MOVES_THE_RESERVE, PROPORTIONAL, YRT, Treaty

Found = Iterator[tuple[str, str]]


def _assumed(treaty: Treaty, settings: Settings) -> Iterator[str]:
    others = [own for own in settings.reinsurance.values() if set(own.plans) & set(treaty.plans)]
    plans = [settings.plans[name] for name in treaty.plans if name in settings.plans]
    if treaty.kind in YRT and any(plan.category is not Category.TERM for plan in plans):
        yield "YRT that is assumed is in the term category (VM-01); give its cessions a term plan"
    if any(own.assumed and own.kind != treaty.kind for own in others):
        yield "a plan is assumed under one kind of treaty; give the other kind a plan of its own"
    onward = {own.kind for own in others if not own.assumed}
    if treaty.kind not in MOVES_THE_RESERVE and onward.intersection(PROPORTIONAL):
        yield f"what is assumed as {treaty.kind} can be ceded onward only as YRT"
    if treaty.recapture and onward:
        yield "what may be recaptured cannot be ceded onward, since the two would not end together"
    if treaty.kind == "yrt" and "guaranteed_yrt" in onward:
        yield "yrt that is not guaranteed is not projected, so it can be ceded onward only as yrt"


def treaty_problems(settings: Settings) -> Found:
    treaties = settings.reinsurance
    for name, treaty in treaties.items():
        for plan in sorted(set(treaty.plans) - settings.plans.keys()):
            yield f"reinsurance.{name}.plans", f"there is no plan {plan}"
        for other in treaty.net_of:
            if other not in treaties or treaties[other].assumed != treaty.assumed:
                way = "assumes" if treaty.assumed else "cedes"
                yield f"reinsurance.{name}.net_of", f"there is no treaty {other} that {way}"
            elif not set(treaties[other].plans) & set(treaty.plans):
                yield f"reinsurance.{name}.net_of", f"{other} covers none of its plans"
        if treaty.assumed:
            yield from ((f"reinsurance.{name}", said) for said in _assumed(treaty, settings))
        own = treaty.recapture
        if own and own.above_yield is None and own.day <= settings.valuation_date:
            yield f"reinsurance.{name}.recapture.day", "has passed; remove a treaty that has ended"
    try:
        TopologicalSorter({name: own.net_of for name, own in treaties.items()}).prepare()
    except CycleError as error:
        yield "reinsurance", f"net_of goes in a circle: {', '.join(error.args[1])}"


def program_problems(settings: Settings) -> Found:
    """Those that need sound groups."""
    groups = {name: own for name, own in settings.modeled_groups.items() if own.plans}
    for name, treaty in settings.reinsurance.items():
        parts = {
            (group, settings.plans[plan].product)
            for group, own in groups.items()
            for plan in own.plans
            if plan in treaty.plans
        }
        if treaty.refund and len(parts) > 1:
            yield (
                f"reinsurance.{name}.refund",
                "its experience account needs plans of one product, in one modeled group",
            )
    for name, held in settings.investments.derivatives.items():
        if held.group not in groups:
            yield f"investments.derivatives.{name}.group", f"must be one of {', '.join(groups)}"
        if held.expiry <= settings.valuation_date:
            yield f"investments.derivatives.{name}.expiry", "must be after the valuation date"
    for name, group in groups.items():
        loose = any(not own.clearly_defined for own in settings.hedging_of(group))
        if loose and name not in settings.reserves.additional_amounts:
            yield (
                "reserves.additional_amounts",
                f"{name} has a hedging strategy that is not clearly defined, so it needs an amount "
                "that lifts its SR at least to the SR without that strategy (7.K.4). "
                "pbr what-if finds that SR",
            )
