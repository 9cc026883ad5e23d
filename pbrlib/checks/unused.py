"""Settings that match no policy, or that could change no result."""

from collections.abc import Iterable, Iterator
from functools import reduce
from typing import NamedTuple

import pandas as pd
from pydantic import BaseModel

from pbrlib.checks.staleness import PUBLISHED
from pbrlib.frames.findings import Finding
from pbrlib.frames.lives import single_lives
from pbrlib.frames.policies import has_premiums_to_come, per_plan
from pbrlib.frames.rates import FIRST_ADULT_AGE, cell_columns, with_rate_cells
from pbrlib.frames.treaties import shares_by_treaty
from pbrlib.inputs.extracts import Extracts
from pbrlib.interface import FOLDERS, columns_of
from pbrlib.settings.group_rules import keyed, plans_by_name
from pbrlib.settings.load import FILE
from pbrlib.settings.model import Settings
from pbrlib.settings.plan_parts import Idle
from pbrlib.settings.pruning import Place
from pbrlib.text.names import folded


class Unused(NamedTuple):
    place: Place
    why: str
    fails: bool = True
    """A table for a sex or smoking status, or a closed plan, that no one has is only worth a notice."""

    @property
    def name(self) -> str:
        return ".".join(str(key + 1 if isinstance(key, int) else key) for key in self.place)

    def finding(self) -> Finding:
        check, found = "Every setting has an effect", f"{self.name} is not used: {self.why}"
        return Finding(
            FILE, f"unused.{self.name}", check, False, found, advice="Correct or delete it."
        )


def _if_set(section: BaseModel, place: Place, names: str, why: str) -> Iterator[Unused]:
    """Those of ``names`` that differ from their defaults."""
    for name in names.split():
        if getattr(section, name) != type(section).model_fields[name].get_default(
            call_default_factory=True
        ):
            yield Unused((*place, name), why)


def _idle(top: BaseModel, place: Place, found: Iterable[Idle]) -> Iterator[Unused]:
    for keys, names, why in found:
        yield from _if_set(reduce(getattr, keys, top), (*place, *keys), names, why)


def _lives(extracts: Extracts) -> pd.DataFrame:
    """Each kind of life that is valued or studied."""
    key, frames = ["plan", "sex", "smoker", "age_basis", "risk_class", "issue_age"], []
    for name in sorted({"inforce", "experience"} & extracts.files.tables.keys()):
        own = single_lives(extracts.frame(name))
        own = with_rate_cells(own, extracts.tables) if name == "inforce" else own
        own = own.drop_duplicates(cell_columns(own, key))
        frames.append((own if name == "inforce" else own[key]).assign(valued=name == "inforce"))
    return pd.concat(frames, ignore_index=True)


def _tables(extracts: Extracts, settings: Settings, lives: pd.DataFrame) -> Iterator[Unused]:
    for name, sources in settings.tables.items():
        named = lives[lives["plan"].isin(settings.plans_naming(name))]
        own = named[named["valued"] | (name in settings.mortality.industry_sets)]
        if own.empty:
            yield Unused(("tables", name), "no plan that has policies names it", named.empty)
            continue
        entries = extracts.tables[name].entries
        reached = {entries[i].source for i in set(extracts.tables[name].positions(own)) if i >= 0}
        for i, source in enumerate(sources):
            if i not in reached:
                yield Unused(("tables", name, i), "it serves no policy", bool(source.risk_class))
                continue
            for absent in sorted(source.classes.keys() - set(own["risk_class"])):
                place = ("tables", name, i, "classes", absent)
                yield Unused(place, "no policy has this class", False)


def _of_groups(settings: Settings, plans: set[str]) -> Iterator[Unused]:
    for section, kind, names in keyed(settings):
        members = plans_by_name(settings, kind)
        for name in (name for name in names if not plans.intersection(members[name])):
            yield Unused((*section, name), f"there are no {name} policies")
    groups = settings.modeled_groups
    held = {name for name, own in groups.items() if plans.intersection(own.plans)}
    for i, group in enumerate(settings.reserves.aggregation_groups):
        if len(held.intersection(group)) < 2:
            yield Unused(
                ("reserves", "aggregation_groups", i), "fewer than two of them have policies"
            )
    for name, election in settings.reserves.exclusions.items():
        place = ("reserves", "exclusions", name)
        tested = [own for own in groups.values() if own.exclusion_group == name]
        if not tested[0].category.has_guarantee:
            yield from _if_set(election, place, "non_material_guarantee", "it has no guarantee")
        if len({product for own in tested for product in own.products}) == 1:
            yield from _if_set(election, place, "similar_risks", "it has only one product")
        for own in tested if election.last_shown else ():
            if own.name in held & settings.reserves.additional_amounts.keys():
                yield Unused(("reserves", "additional_amounts", own.name), "its SR is excluded")
    sampled = {name for name in held if settings.reserves.sr_method(name).startswith("method1")}
    setting, why = ("simplified", "method1_scenarios"), "Method 1 is not elected"
    if isinstance(counts := settings.simplified.method1_scenarios, dict):
        yield from (Unused((*setting, name), why) for name in counts if name in held - sampled)
    elif counts and not sampled:
        yield Unused(setting, why)


def _of_products(extracts: Extracts, settings: Settings) -> Iterator[Unused]:
    plans = settings.plans.values()
    if not any(plan.category.has_guarantee for plan in plans):
        names = "term_to_100_table substantial_lapses minimal_cash_value"
        yield from _if_set(settings.lapse, ["lapse"], names, "there is no ULSG plan")
    for name in FOLDERS:
        yield from _idle(settings, (), columns_of(name).unused(extracts.frame("inforce"), settings))
    if not any(plan.renewal_lapse for plan in plans):
        why = "no plan has a post-level period"
        yield from _if_set(settings.lapse, ["lapse"], "shock shock_margin selective_share", why)
        yield from _if_set(settings.files, ["files"], "post_level_lapses", why)


def _of_plans(extracts: Extracts, settings: Settings, lives: pd.DataFrame) -> Iterator[Unused]:
    modal = "modal_premium" in extracts.files.tables["inforce"].headers
    for name, plan in settings.plans.items():
        place = ("plans", name)
        if extracts.later and name in set(extracts.later.frame("inforce")["plan"].unique()) - set(
            lives["plan"]
        ):
            continue
        if name not in set(lives["plan"]):
            yield Unused(place, "no policy that is valued or studied has this plan")
            continue
        if not modal and not plan.modal_loading:
            yield from _if_set(plan, place, "modal_factors modal_fees", "no modal_premium is read")
        if (lives["issue_age"][lives["plan"] == name] >= FIRST_ADULT_AGE).all():
            yield from _if_set(plan, place, "juvenile_class", "no life was issued under 18")
        if plan.dynamic_lapse and not plan.dynamic_lapse.sensitivity:
            yield Unused((*place, "dynamic_lapse"), "its sensitivity is 0")
        yield from _idle(plan, place, plan.idle())


def _of_assumptions(
    extracts: Extracts, settings: Settings, lives: pd.DataFrame
) -> Iterator[Unused]:
    classes, why = set(lives["risk_class"]), "no policy has this class"
    for name in sorted(settings.mortality.class_relativities.keys() - classes):
        yield Unused(("mortality", "class_relativities", name), why)
    yield from (
        Unused(("risk_classes", i), why)
        for i, c in enumerate(settings.risk_classes)
        if c not in classes
    )
    for i, name in enumerate(settings.mortality.aggregate_by):
        if name == "risk_class" and classes == {""}:
            yield Unused(("mortality", "aggregate_by", i), "no policy has a class")
    groups = {settings.plans[name].mortality_group for name in set(lives["plan"])}
    for name in sorted(settings.mortality.groups.keys() - groups):
        yield Unused(("mortality", "groups", name), "no policy is in this group")
    if "U" not in set(lives["sex"]):
        yield from _if_set(
            settings.mortality, ["mortality"], "unisex_male_share", "no life has sex U"
        )
    if lives["valued"].all():
        why, names = (
            "there is no experience",
            "aggregate_by aggregation last_company_year last_graded_year",
        )
        yield from _if_set(settings.mortality, ["mortality"], names, why)
        yield from _if_set(settings.study, ["study"], "anniversary_lapse_in_prior_year", why)
    strategies = {("investments",): settings.investments} | {
        ("investments", "segments", name): own
        for name, own in settings.investments.segments.items()
    }
    for place, strategy in strategies.items():
        if not strategy.borrowing_limit:
            yield from _if_set(strategy, place, "borrowing_spread", "the borrowing_limit is 0")


def _of_risks(policies: pd.DataFrame, settings: Settings) -> Iterator[Unused]:
    """The risk itself stays, since a correlation or a scenario file may name it."""
    names = [name for name, risk in settings.risks.items() if risk.applies_to == "premium"]
    if not names:
        return
    plans = settings.plans
    planned = per_plan(policies, {name: plan.pays_planned_premiums for name, plan in plans.items()})
    if not (planned & has_premiums_to_come(policies, plans, settings.valuation_date)).any():
        why = "no flexible-premium policy has a planned premium still to pay"
        yield from (Unused(("risks", name, "applies_to"), why) for name in names)


def _of_files(extracts: Extracts, settings: Settings) -> Iterator[Unused]:
    for kind, own in extracts.files.accounts.items():
        yield from (
            Unused(("set_aside", kind, *place), "no row meets it") for place in own.idle_rules
        )
    for kind, listed in settings.ignored_columns.items():
        spare = {
            folded(column) or column
            for table in extracts.files.of_kind(kind)
            for column in table.spare
        }
        for i, column in enumerate(listed if kind != "tables" else ()):
            if (folded(column) or column) not in spare:
                yield Unused(
                    ("ignored_columns", kind, i), f"{column} is absent, or is read all the same"
                )
    for name, file in settings.files:
        if getattr(file, "as_of", None) and name not in (
            "inforce",
            "experience",
            "assets",
            *PUBLISHED,
        ):
            yield Unused(("files", name, "as_of"), "this file's own rows carry its dates")


def _of_the_academy(settings: Settings) -> Iterator[Unused]:
    if settings.generator != "academy":
        names, why = (
            "mean_reversion_point volatility_timing short_rate_floor",
            "only the Academy's generator reads it",
        )
        yield from (
            own._replace(fails=False)
            for own in _if_set(settings.scenarios, ["scenarios"], names, why)
        )


def unused_settings(extracts: Extracts, settings: Settings) -> list[Unused]:
    lives, policies = _lives(extracts), extracts.frame("inforce")
    return [
        *_of_plans(extracts, settings, lives),
        *(
            Unused(("reinsurance", name), "it cedes no part of any policy")
            for name, shares in shares_by_treaty(policies, settings.reinsurance).items()
            if not shares.any()
        ),
        *(
            Unused(("investments", "derivatives", name), f"{own.group} has no policies")
            for name, own in settings.investments.derivatives.items()
            if not policies["plan"].isin(settings.modeled_groups[own.group].plans).any()
        ),
        *_tables(extracts, settings, lives),
        *_of_groups(settings, set(policies["plan"].unique())),
        *_of_products(extracts, settings),
        *_of_assumptions(extracts, settings, lives),
        *_of_risks(policies, settings),
        *_of_files(extracts, settings),
        *_of_the_academy(settings),
    ]
