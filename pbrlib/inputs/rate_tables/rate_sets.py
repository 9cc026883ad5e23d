"""Table sets: every table that a set's settings give, with the lives that each serves."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path

from pbrlib.errors import Problems, setting_error
from pbrlib.frames.rates import BAND, CRITERIA, Entry, Tables, TableSet, band_label
from pbrlib.inputs.rate_tables import built_in
from pbrlib.inputs.rate_tables.built_in import BUILT_IN_SETS
from pbrlib.inputs.rate_tables.derived_tables import blended, modified, with_later_class
from pbrlib.inputs.rate_tables.rate_books import read_book
from pbrlib.inputs.rate_tables.rate_files import load_table
from pbrlib.settings.files import TableSource
from pbrlib.settings.model import Settings
from pbrlib.settings.plan_parts import RATE_BOOK
from pbrlib.text.names import folded


def _criteria(source: TableSource) -> dict[str, str]:
    named = {name: value for name in CRITERIA if (value := getattr(source, name))}
    return source.where | named | ({BAND: band_label(*source.band)} if source.band else {})


def _built_in(name: str, source: TableSource, male_share: float | None) -> list[Entry]:
    published = source.built_in or ""
    if published not in BUILT_IN_SETS:
        message = f"there is no such built-in set; choose from {', '.join(BUILT_IN_SETS)}"
        raise setting_error(f"tables.{name}.built_in", message, published)
    forms = built_in.class_table_names(published)
    for risk_class, form in source.classes.items():
        if folded(form) not in map(folded, forms):
            message = f"{published} has these tables by class: {', '.join(forms) or 'none'}"
            raise setting_error(f"tables.{name}.classes.{risk_class}", message, form)
    share = male_share if source.male_share is None else source.male_share
    entries = [
        Entry.of(_criteria(own), load_table(own, Path()))
        for own in built_in.published_sources(source, share)
    ]
    if share is None or built_in.is_valuation_table(published):
        return entries
    return [*entries, *blended(entries, share)]


def _entries(
    name: str, source: TableSource, root: Path, male_share: float | None, plans: Collection[str]
) -> list[Entry]:
    if source.built_in:
        return _built_in(name, source, male_share)
    if not source.by:
        return [Entry.of(_criteria(source), load_table(source, root))]
    given = _criteria(source)
    found = [
        Entry.of(criteria | given, table)
        for criteria, table in read_book(root, source, plans)
        if all(criteria.get(key, value) == value for key, value in given.items())
    ]
    if not found:
        raise setting_error(f"tables.{name}", f"no table in {source.path} has {given}")
    return found


def load_set(
    name: str,
    sources: Sequence[TableSource],
    root: Path,
    male_share: float | None = None,
    plans: Collection[str] = (),
) -> TableSet:
    problems = Problems()
    entries: dict[object, Entry] = {}
    for place, source in enumerate(sources):
        with problems.gather():
            for entry in _entries(name, source, root, male_share, plans):
                if rival := entries.get(key := (entry[:4], entry.others)):
                    message = f"two tables serve the same lives: {rival.label} and {entry.label}"
                    raise setting_error(f"tables.{name}", message)
                entries[key] = entry._replace(source=place)
    problems.raise_any()
    return TableSet(name, _for_all([*entries.values()], sources))


def _sources(name: str, own: Mapping[str, Sequence[TableSource]]) -> Sequence[TableSource]:
    return own.get(name) or [TableSource(built_in=name)]


def _for_all(entries: Sequence[Entry], sources: Sequence[TableSource]) -> tuple[Entry, ...]:
    """A rate book's unisex or composite table serves every life, where it has no distinct ones."""
    found = list(entries)
    for name, code in (("sex", "U"), ("smoker", "CO")):
        plans = {e.criteria.get("plan") for e in found if e.criteria.get(name) != code}
        for i, entry in enumerate(found):
            headed = sources[entry.source].by and not getattr(sources[entry.source], name)
            if headed and not plans & {None, entry.criteria.get("plan")}:
                rest = {key: value for key, value in entry.criteria.items() if key != name}
                found[i] = Entry.of(rest, entry.table, entry.source)
    return tuple(found)


def load_sets(
    wanted: Iterable[tuple[str, str]],
    own: Mapping[str, Sequence[TableSource]],
    root: Path,
    male_share: float | None = None,
    plans: Mapping[str, Collection[str]] | None = None,
) -> Tables:
    """The sets named in ``wanted``, each paired with the setting that names it.

    ``plans`` has, for a set, the plans that name it.
    """
    known = [*BUILT_IN_SETS, *own]
    problems = Problems()
    for name in sorted(own.keys() & BUILT_IN_SETS.keys()):
        problems += setting_error(f"tables.{name}", "a built-in set has this name").problems
    tables, tried = {}, set[str]()
    for name, setting in dict.fromkeys(wanted):
        with problems.gather():
            if name not in known:
                message = f"there is no such table set; choose from {', '.join(known)}"
                raise setting_error(setting, message, name)
            if name not in tried:
                tried.add(name)
                naming = (plans or {}).get(name, ())
                tables[name] = load_set(name, _sources(name, own), root, male_share, naming)
    problems.raise_any()
    return tables


def _with_blends(table_set: TableSet, male_share: float | None) -> TableSet:
    more = () if male_share is None else blended(table_set.entries, male_share)
    return TableSet(table_set.name, (*table_set.entries, *more))


def _assumed(settings: Settings) -> set[str]:
    """The sets that are blended here. A valuation table takes only a published blend."""
    valuation = {plan.valuation_table for plan in settings.plans.values()}
    return settings.mortality.industry_sets - valuation | {settings.mortality.industry_set}


def _with_juveniles(
    table_set: TableSet, plans: Collection[str], root: Path, settings: Settings
) -> TableSet:
    name, share = table_set.name, settings.mortality.unisex_male_share
    sources = [
        source if source.path else source.model_copy(update={"ultimate": True})
        for source in _sources(name, settings.tables)
    ]
    ultimate, entries = load_set(name, sources, root, share, plans), list(table_set.entries)
    if name in _assumed(settings):
        ultimate = _with_blends(ultimate, share)
    for plan in plans:
        if rule := settings.plans[plan].juvenile_class:
            own = list(with_later_class(table_set.entries, ultimate.entries, plan, rule))
            if any(entry.smoker for entry in entries) and all(e.smoker != "CO" for e in own):
                message = (
                    f"needs composite and {rule.smoker} tables for all classes in the set {name}"
                )
                raise setting_error(f"plans.{plan}.juvenile_class", message)
            entries += own
    return TableSet(name, tuple(entries))


def valuation_sets(root: Path, settings: Settings) -> Tables:
    """Every set that a plan reads."""
    needs = {plan: list(settings.table_needs(plan)) for plan in settings.plans}
    wanted = [(need.name, need.setting) for own in needs.values() for need in own]
    mortality, share = settings.mortality, settings.mortality.unisex_male_share
    wanted.append((mortality.industry_set, "mortality.industry_rates"))
    industry = sorted(mortality.industry_sets)
    naming = {name: settings.plans_naming(name) for name in settings.tables}
    tables = dict(load_sets(wanted, settings.tables, root, share, naming))
    for name in filter(tables.__contains__, (*industry, settings.lapse.term_to_100_table or "")):
        if others := tables[name].other_criteria:
            message = f"an assumption goes by {', '.join(CRITERIA)}, and not by {others[0]}"
            raise setting_error(f"tables.{name}", message)
    tables |= {name: _with_blends(tables[name], share) for name in _assumed(settings) & {*tables}}
    for name, table_set in tables.items():
        published = any(source.built_in for source in _sources(name, settings.tables))
        plans = [
            key
            for key, plan in settings.plans.items()
            if plan.juvenile_class and name in (need.name for need in needs[key])
            if published or name in (*industry, plan.valuation_table)
        ]
        if plans:
            tables[name] = _with_juveniles(table_set, plans, root, settings)
    for group in sorted({plan.mortality_group for plan in settings.plans.values()}):
        if rule := mortality.modified(group):
            basic, name = tables[mortality.basic_set(group)], mortality.of(group).industry_set
            base = tables[rule.rates] if rule.rates else basic
            tables[name] = TableSet(name, tuple(modified(basic.entries, base.entries, rule)))
    return tables


def for_reserves(tables: Tables, settings: Settings) -> Tables:
    """Without the sets that only check premiums, whose bands need not split the policies' cells."""
    needs = [need for plan in settings.plans.values() for need in plan.table_needs()]
    books = {need.name for need in needs} - {n.name for n in needs if n.setting != RATE_BOOK}
    return {name: own for name, own in tables.items() if name not in books}
