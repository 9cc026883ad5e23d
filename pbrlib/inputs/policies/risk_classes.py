"""Risk classes: a misspelt one must not fall to the general table unseen."""

import difflib
from collections.abc import Iterator
from dataclasses import replace

from pbrlib.errors import Problem, Problems, setting_error
from pbrlib.frames.findings import Finding, some_rows
from pbrlib.frames.lives import single_lives
from pbrlib.frames.rates import FIRST_ADULT_AGE, Tables
from pbrlib.inputs.lives import respelt
from pbrlib.inputs.rate_tables import built_in
from pbrlib.inputs.tabular.fields import Table, literal
from pbrlib.settings.model import Settings
from pbrlib.text.names import folded

_STANDARD = {"", "standard", "std", "residual", "residualstandard"}
_ALIKE = 0.82


def _with_tables(settings: Settings, set_names: set[str]) -> set[str]:
    sources = [source for name in set_names for source in settings.tables.get(name, ())]
    return {name for s in sources for name in (s.risk_class, *s.classes) if name}


def _sets_read(settings: Settings, plan: str, kind: str) -> set[str]:
    if kind == "inforce":
        return {need.name for need in settings.table_needs(plan)}
    return set(settings.mortality.sets_of(settings.plans[plan].mortality_group))


def _mapped(settings: Settings, plan: str, kind: str) -> Iterator[tuple[str, str, str]]:
    """Each built-in set from which the plan's classes take their own tables; a class; its table."""
    for name in sorted(_sets_read(settings, plan, kind)):
        for source in settings.tables.get(name, ()):
            yield from ((source.built_in or "", *pair) for pair in source.classes.items())


def _unpublished(table: Table, kind: str, settings: Settings) -> Iterator[Problem]:
    """A class's table may be published for nonsmokers alone, or for smokers alone."""
    first = table.frame.drop_duplicates(["plan", "smoker", "risk_class"])
    for row, life in zip(first.index, first.to_dict("records"), strict=True):
        for published, name, form in _mapped(settings, life["plan"], kind):
            lacking = folded(form) not in built_in.class_tables(published, life["smoker"])
            if name == life["risk_class"] and life["smoker"] != "CO" and lacking:
                message = f"{published} has no {form} table for smoker {life['smoker']}"
                yield from table.problems(table.frame.index == row, "risk_class", literal(message))


def _two_later_classes(table: Table, settings: Settings) -> Iterator[Problem]:
    """Mortality is assumed by group, so a group's juveniles cannot differ by plan."""
    young = table.frame["plan"][table.frame["issue_age"] < FIRST_ADULT_AGE]
    first: dict[str, str] = {}
    for name in sorted(set(young)):
        plan = settings.plans[name]
        other = first.setdefault(plan.mortality_group, name)
        if plan.juvenile_class != settings.plans[other].juvenile_class:
            message = f"differs from that of {other}, so give one of them its own mortality_group"
            yield from setting_error(f"plans.{name}.juvenile_class", message).problems


def class_notices(inforce: Table, settings: Settings) -> list[str]:
    preferred = [
        name
        for name, own in inforce.frame.groupby("plan")["risk_class"].unique().items()
        for source in settings.tables.get(settings.plans[str(name)].valuation_table, ())
        if built_in.is_valuation_table(source.built_in or "")
        if any(folded(source.classes.get(c, "residual")) != "residual" for c in own)
    ]
    notice = (
        f"{', '.join(map(str, preferred))}: the NPR is on the CSO's preferred structure. Each year "
        "the appointed actuary must certify that each preferred class's anticipated claims are below "
        "its basic table's, over ten years and for life (3.C.1.e). pbr does not make that test."
    )
    return [notice] if preferred else []


def _unnamed(table: Table, kind: str, settings: Settings) -> Iterator[tuple[str, int, set[str]]]:
    """Each class that the tables of its plan do not name, its first row, and those that they do."""
    first = table.frame.drop_duplicates(["plan", "risk_class"])
    meant = {*settings.risk_classes, *settings.mortality.class_relativities}
    for row, plan, name in zip(first.index, first["plan"], first["risk_class"], strict=True):
        named = _with_tables(settings, _sets_read(settings, plan, kind))
        if named and name not in meant | _with_tables(settings, set(settings.tables)):
            yield name, row, named


def with_classes(
    table: Table, kind: str, settings: Settings, tables: Tables, problems: Problems
) -> Table:
    """With each class as the settings spell it, or else a rate book."""
    relativities = settings.mortality.class_relativities
    known = sorted(
        {*_with_tables(settings, set(settings.tables)), *settings.risk_classes, *relativities}
    )
    headed = {entry.risk_class for own in tables.values() for entry in own.entries} - {""}
    known += sorted(name for name in headed if folded(name) not in map(folded, known))
    classes = table.frame.filter(["risk_class", "second_risk_class"])
    policies = table.frame.assign(**{str(n): respelt(own, known) for n, own in classes.items()})
    frame = single_lives(policies)
    table, general = replace(table, frame=frame), dict[str, int]()
    unknown = ~frame["risk_class"].isin(["", *relativities]) & ~frame.duplicated("risk_class")
    if relativities:
        message = "this class is not in mortality.class_relativities"
        problems.extend(table.problems(unknown, "risk_class", message))
    problems.extend(_unpublished(table, kind, settings))
    problems.extend(_two_later_classes(table, settings) if kind == "inforce" else ())
    doubts = list(table.doubts)
    for name, row, named in _unnamed(table, kind, settings):
        spellings = {folded(own): own for own in sorted(named)}
        if near := difflib.get_close_matches(folded(name), spellings, 1, _ALIKE):
            message = literal(
                f"no table is for this class; is it {spellings[near[0]]}? Map it under the file's "
                "codes setting, or if it is to take the general table, list it under risk_classes"
            )
            doubts += table.problems(frame.index == row, "risk_class", message)
        elif folded(name) not in _STANDARD:
            general.setdefault(name, row)
    found = Finding(
        table.file,
        "risk_classes",
        "Each risk class has its own table, or is listed under risk_classes",
        False,
        f"classes that take the general table: {', '.join(general)}",
        some_rows(general.values()),
        "If that is meant, list them under risk_classes in params.yaml.",
    )
    return replace(
        table, frame=policies, doubts=doubts, findings=[*table.findings, *[found] * bool(general)]
    )


def relativity_doubts(
    inforce: Table, experience: Table | None, settings: Settings
) -> list[Problem]:
    """Relativities share out the company's own deaths (9.C.2.d.vi), so they need some."""
    relativities, groups = settings.mortality.class_relativities, set[str]()
    if set(relativities.values()) <= {1.0}:
        return []
    if experience is not None and settings.mortality.anticipated != "industry":
        frame = experience.frame
        died = frame["status"] == "death" if "status" in frame else frame["deaths"] > 0
        groups = {settings.plans[plan].mortality_group for plan in set(frame["plan"][died])}
    classed = set(inforce.frame["plan"][inforce.frame["risk_class"] != ""])
    if not (idle := sorted(p for p in classed if settings.plans[p].mortality_group not in groups)):
        return []
    message = (
        f"these would not change the anticipated mortality of {', '.join(idle)}, which rests on no "
        "deaths of the company's own. Delete them, and give each class its own table in the set that "
        "mortality.industry_rates names"
    )
    return list(setting_error("mortality.class_relativities", message).problems)
