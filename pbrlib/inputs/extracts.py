"""Every input of a valuation, read and checked against the others."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from pbrlib.errors import Problem, Problems, setting_error
from pbrlib.frames.holdings import NO_DESIGNATION
from pbrlib.frames.lives import single_lives
from pbrlib.frames.policies import completed_years, coverage_years, statutory_rates
from pbrlib.frames.rates import Tables, with_rate_cells
from pbrlib.inputs.holdings.vendor import missing_scenarios
from pbrlib.inputs.input_files import InputFiles, read_files, read_policies
from pbrlib.inputs.lives import outside_table, with_unisex_scales
from pbrlib.inputs.policies.base_premiums import with_base_premiums
from pbrlib.inputs.policies.cessions import share_problems
from pbrlib.inputs.policies.risk_classes import class_notices, relativity_doubts, with_classes
from pbrlib.inputs.rate_tables.rate_sets import for_reserves, valuation_sets
from pbrlib.inputs.tabular.fields import Table
from pbrlib.inputs.valuation_rates import rate_table
from pbrlib.interface import FOLDERS, columns_of
from pbrlib.manual.modeled import EXCLUSION_SCENARIOS, THRESHOLD_RATING
from pbrlib.manual.npr import FIRST_YEAR_OF_2017_CSO
from pbrlib.settings.consistency import inconsistencies
from pbrlib.settings.minimum import FROM_THE_POOL
from pbrlib.settings.model import Settings
from pbrlib.settings.treaty_rules import treaty_problems


@dataclass(frozen=True)
class Extracts:
    files: InputFiles
    tables: Tables
    valuation_rates: pd.DataFrame
    notices: list[str]
    priced: bool = False
    """Whether the policies could be given their premiums and rates."""
    later: "Extracts | None" = None
    """The policies alone, at the date that the valuation is carried to."""

    def frame(self, name: str) -> pd.DataFrame:
        return self.files.frame(name)

    @property
    def notes(self) -> list[str]:
        """How the files were read."""
        rates = [entry.table for own in self.tables.values() for entry in own.entries]
        notes = [*(t.notes for t in self.files.tables.values()), *(t.notes for t in rates)]
        notes += [self.later.notes] if self.later else []
        return list(dict.fromkeys(note for own in notes for note in own))


def _rate_gaps(inforce: Table, tables: Tables, settings: Settings) -> Iterator[Problem]:
    for name, plan in settings.plans.items():
        own = replace(inforce, frame=single_lives(inforce.frame[inforce.frame["plan"] == name]))
        reported: set[int | None] = set()
        for need in settings.table_needs(name):
            last = np.minimum(coverage_years(own.frame), need.last_year)
            gaps = outside_table(own, tables[need.name], np.full_like(last, need.first_year), last)
            yield from (problem for problem in gaps if problem.row not in reported)
            reported.update(problem.row for problem in gaps)
        if plan.valuation_table.startswith("2001_cso"):
            late = own.frame["issue_date"].dt.year >= FIRST_YEAR_OF_2017_CSO
            message = "the plan uses the 2001 CSO, but issues from 2020 need the 2017 CSO (3.C.1.b)"
            yield from own.problems(late, "issue_date", message)


def _policy_problems(
    inforce: Table, known_rates: pd.DataFrame, settings: Settings
) -> Iterator[Problem]:
    rates = statutory_rates(inforce.frame, settings.plans, known_rates)
    unrated = rates["rate"].isna() & ~rates.duplicated(["band", "issue_year"])
    message = "add the rate for {issue_year} to npr.valuation_rates.{band} in params.yaml"
    yield from replace(
        inforce,
        frame=inforce.frame.assign(**{str(name): own.to_numpy() for name, own in rates.items()}),
    ).problems(unrated, "issue_date", message)
    if not any(treaty_problems(settings)):
        yield from share_problems(inforce, settings.reinsurance)
    remaining = coverage_years(inforce.frame) - completed_years(
        inforce.frame, settings.valuation_date
    )
    if (needed := int(remaining.max(initial=0)) + 1) > settings.scenarios.years:
        message = f"must be at least {needed}, to outlast every policy"
        yield from setting_error("scenarios.years", message, settings.scenarios.years).problems


def _credit_problems(files: InputFiles, settings: Settings) -> Iterator[Problem]:
    strategies = (settings.investments, *settings.investments.segments.values())
    needed = {THRESHOLD_RATING, *(rating for rating, _ in settings.rules.alternative_blend)}
    needed |= {purchase.rating for strategy in strategies for purchase in strategy.reinvestment}
    yield from rating_problems(files, needed)
    kinds = {purchase.kind for strategy in strategies for purchase in strategy.reinvestment}
    if "floater" in kinds and not settings.files.swap_spreads:
        yield from setting_error(
            "files.swap_spreads", "is needed to buy floaters (9.F.8.d)"
        ).problems
    if flows := files.tables.get("asset_cash_flows"):
        counts = {"sr": settings.scenarios.count, "sert": EXCLUSION_SCENARIOS}
        yield from missing_scenarios(flows, counts)
        reduced = any(
            settings.reserves.sr_method(n) in FROM_THE_POOL for n in settings.modeled_groups
        )
        if reduced and flows.frame["scenario_name"].str.startswith("sr:").any():
            message = (
                "the elected method draws scenarios that the vendor has not run; elect another"
            )
            yield Problem(message, flows.file)


def rating_problems(files: InputFiles, needed: set[int]) -> Iterator[Problem]:
    for name in sorted({"spreads", "default_costs"} & files.tables.keys()):
        ratings = {NO_DESIGNATION, *files.frame(name)["rating"]}
        for rating in sorted(needed - ratings):
            message = "has no rows for this rating, which reinvestment or VM-20 needs"
            yield Problem(message, files.tables[name].file, column="rating", value=str(rating))
        for bonds in files.of_kind("assets"):
            message = f"the {name} file has no rows for this rating"
            yield from bonds.problems(~bonds.frame["rating"].isin(ratings), "rating", message)


def _completed(
    own: Extracts, experience: Table | None, settings: Settings, problems: Problems, priced: bool
) -> None:
    """Give the policies their premiums and rate cells, and check them against the settings."""
    if not (inforce := own.files.tables.get("inforce")):
        return
    tables = own.tables
    if tables and priced:
        inforce = with_base_premiums(inforce, settings, tables, problems)
    inforce = replace(inforce, frame=with_rate_cells(inforce.frame, for_reserves(tables, settings)))
    own.notices.extend(class_notices(inforce, settings))
    problems.extend(_policy_problems(inforce, own.valuation_rates, settings))
    problems.extend(_new_in_closed_groups(inforce, settings))
    problems.extend(gaps := [*_rate_gaps(inforce, tables, settings)] if tables else [])
    for name in FOLDERS if tables else ():
        problems.extend(() if gaps else columns_of(name).gaps(inforce, settings, tables))
        own.notices.extend(columns_of(name).notices(inforce, settings, tables))
    doubts = relativity_doubts(inforce, experience, settings)
    doubts += [
        d for rates in tables.values() for entry in rates.entries for d in entry.table.doubts
    ]
    own.files.tables["inforce"] = replace(inforce, doubts=[*inforce.doubts, *doubts])


def _new_in_closed_groups(inforce: Table, settings: Settings) -> Iterator[Problem]:
    new = inforce.frame["issue_date"].dt.year >= settings.valuation_date.year
    for group in settings.modeled_groups.values():
        election = settings.reserves.exclusions.get(group.exclusion_group)
        if election and election.closed_and_passed:
            message = (
                f"is a new issue, so {group.exclusion_group} cannot have closed_and_passed (6.B.4)"
            )
            rows = new & inforce.frame["plan"].isin(group.plans)
            yield from inforce.problems(rows, "issue_date", message)[:1]


def _kinds_held(own: Extracts, settings: Settings) -> set[str]:
    plans = set(own.frame("inforce")["plan"].unique())
    return {
        f"{settings.plans[plan].product} in {name}".removesuffix(
            f" in {settings.plans[plan].product}"
        )
        for name, group in settings.modeled_groups.items()
        for plan in plans.intersection(group.plans)
    }


def _later(root: Path, now: Extracts, settings: Settings, problems: Problems) -> Extracts:
    """``settings`` are the later date's."""
    later = Extracts(read_policies(root, settings, problems), now.tables, now.valuation_rates, [])
    if table := later.files.tables.get("inforce"):
        later.files.tables["inforce"] = with_classes(
            table, "inforce", settings, now.tables, problems
        )
        _completed(later, now.files.tables.get("experience"), settings, problems, priced=True)
        problems.extend(later.files.refused_doubts(settings))
        if differing := _kinds_held(now, settings) ^ _kinds_held(later, settings):
            message = (
                f"only one of the two dates has {', '.join(sorted(differing))} policies, so the "
                "later one needs a valuation of its own"
            )
            problems.append(Problem(message, table.file))
    return later


def read_extracts(root: Path, settings: Settings, problems: Problems) -> Extracts:
    """As much as can be read. All that is wrong is added to ``problems``."""
    problems.extend(contradictions := inconsistencies(settings))
    files = read_files(root, settings, problems)
    tables: Tables = {}
    with problems.gather():
        tables = valuation_sets(root, settings)
    for name in sorted({"inforce", "experience"} & files.tables.keys()):
        files.tables[name] = with_classes(files.tables[name], name, settings, tables, problems)
    files.tables.update(with_unisex_scales(files.tables, settings, problems))
    yields = files.tables.get("corporate_yields")
    rates, notices = rate_table(settings.npr.valuation_rates, yields.frame if yields else None)
    priced = bool(tables) and not contradictions and "inforce" in files.tables
    extracts = Extracts(files, tables, rates, notices, priced)
    _completed(extracts, files.tables.get("experience"), settings, problems, not contradictions)
    problems.extend(_credit_problems(files, settings))
    if settings.carried_to and "inforce" in files.tables and not contradictions:
        later = _later(root, extracts, settings.carried(settings.carried_to), problems)
        return replace(extracts, later=later)
    return extracts
