"""Tables that are made from others: blends, a juvenile's later class, modified industry tables."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from pbrlib.frames.rates import FIRST_ADULT_AGE, Entry, RateTable, attained_ages, by_policy_year
from pbrlib.manual.mortality import AGES
from pbrlib.settings.assumptions import ModifiedTable
from pbrlib.settings.rates import JuvenileClass


def _counterpart(entry: Entry, among: Sequence[Entry], **changes: str) -> Entry | None:
    wanted = {name: value for name, value in (entry.criteria | changes).items() if value}
    return next((own for own in among if own.criteria == wanted), None)


def blended(entries: Sequence[Entry], male_share: float) -> Iterator[Entry]:
    """A unisex table for each pair of male and female ones that has none: their weighted mean."""
    for men in entries:
        women = _counterpart(men, entries, sex="F")
        if men.sex == "M" and women and not _counterpart(men, entries, sex="U"):
            rates = male_share * men.table.rates + (1 - male_share) * women.table.rates
            name = f"{male_share:.0%} of {men.table.name} and the rest of {women.table.name}"
            yield men._replace(sex="U", table=RateTable(name, rates))


def with_later_class(
    entries: Sequence[Entry], ultimate: Sequence[Entry], plan: str, rule: JuvenileClass
) -> Iterator[Entry]:
    """A plan's own copy of each table, in which a juvenile is composite until the rule's age.

    ``ultimate`` are the same tables without their select rates: a juvenile is not selected anew.
    """
    ages = np.arange(AGES)
    young, classed = ages[:, None] < FIRST_ADULT_AGE, attained_ages(ages) >= rule.age
    for entry in entries:
        before = _counterpart(entry, entries, smoker="CO", risk_class="")
        smoker = rule.smoker if entry.smoker == "CO" else entry.smoker
        if not (
            entry.smoker and before and (after := _counterpart(entry, ultimate, smoker=smoker))
        ):
            continue
        juvenile = np.where(classed, after.table.rates, before.table.rates)
        name = f"{entry.table.name}; juveniles of {plan} are {smoker} from age {rule.age}"
        table = RateTable(name, np.where(young, juvenile, entry.table.rates))
        yield Entry.of(entry.criteria | {"plan": plan}, table, entry.source)


def modified(basic: Sequence[Entry], base: Sequence[Entry], rule: ModifiedTable) -> list[Entry]:
    """9.C.3.b, for the lives that both serve: a multiple of ``base``, and no less than ``basic``."""
    found, multiples = {}, by_policy_year(rule.multiples)
    shown = ", ".join(f"{100 * multiple:g}%" for multiple in rule.multiples)
    # Where two pairs serve the same lives, that of the more specific tables stands.
    for floor, own in sorted(
        product(basic, base), key=lambda pair: sum(len(e.criteria) for e in pair)
    ):
        criteria = floor.criteria | own.criteria
        if floor.criteria.items() <= criteria.items():
            rates = np.minimum(np.maximum(multiples * own.table.rates, floor.table.rates), 1.0)
            name = f"{shown} of {own.table.name}" + f", and at least {floor.table.name}" * bool(
                rule.rates
            )
            found[frozenset(criteria.items())] = Entry.of(criteria, RateTable(name, rates))
    return list(found.values())
