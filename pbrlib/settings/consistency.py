"""Settings that are each valid, but do not agree with one another."""

from collections import Counter
from collections.abc import Iterator

from pbrlib.errors import Problem
from pbrlib.manual.categories import Category
from pbrlib.manual.modeled import MOST_MONTHS_CARRIED
from pbrlib.settings.exclusion_rules import exclusion_problems
from pbrlib.settings.group_rules import group_problems
from pbrlib.settings.load import FILE
from pbrlib.settings.model import Settings
from pbrlib.settings.scenarios import ECONOMIC_RISKS
from pbrlib.settings.treaty_rules import program_problems, treaty_problems


def _found(settings: Settings) -> Iterator[tuple[str, str]]:
    if settings.files.experience and settings.study.end > settings.valuation_date:
        yield "study.end", f"is after the valuation date, {settings.valuation_date}"
    renews = any(plan.renewal_lapse for plan in settings.plans.values())
    given = [settings.lapse.shock, settings.files.post_level_lapses]
    if None not in given or (renews and not any(given)):
        yield "lapse.shock", "for a post-level period, give either this or files.post_level_lapses"
    for name, plan in settings.plans.items():
        if plan.rate_book and plan.flexible_premiums and not plan.rate_book.column:
            yield (
                f"plans.{name}.rate_book.column",
                "premiums are flexible, so say which the rates give",
            )
    mortality, groups = settings.mortality, {p.mortality_group for p in settings.plans.values()}
    for name in sorted(mortality.groups.keys() - groups):
        yield f"mortality.groups.{name}", "no plan has this mortality_group"
    tables = {mortality.of(name).industry_table for name in groups}
    if "2008_vbt_lu" in tables and mortality.credibility_method == "buhlmann":
        yield "mortality.credibility_method", "the Bühlmann formula of 9.C.5.a is for the 2015 VBT"
    if settings.lapse.term_to_100_table is None and any(
        p.category.has_guarantee for p in settings.plans.values()
    ):
        yield (
            "lapse.term_to_100_table",
            (
                "a ULSG plan needs the Term-to-100 lapse rates (9.D.5): "
                "list their file under tables, and name that set here"
            ),
        )
    known = [*ECONOMIC_RISKS, *settings.risks]
    listed = Counter(name for group in settings.simplified.dependent_risks for name in group)
    for name, count in listed.items():
        if name not in known or count > 1:
            yield (
                "simplified.dependent_risks",
                f"{name} must be one of {', '.join(known)}, listed once",
            )


def _plan_problems(settings: Settings) -> Iterator[tuple[str, str]]:
    """Of a plan that names another."""
    for name, plan in settings.plans.items():
        if plan.on_default:
            other = settings.plans.get(plan.on_default)
            if not (
                other
                and other.takes_paid_up
                and (other.age_basis, other.joint) == (plan.age_basis, plan.joint)
            ):
                yield (
                    f"plans.{name}.on_default",
                    "must be whole life with a nonforfeiture basis, and the same age basis and lives",
                )
        for kind, rider in plan.riders.offered().items():
            other = settings.plans.get(rider.valued_as or "")
            if rider.valued_as and not (
                other
                and other.category is Category.TERM
                and (other.age_basis, other.joint) == (plan.age_basis, None)
            ):
                yield (
                    f"plans.{name}.riders.{kind}.plan",
                    "must be a term plan on one life, with the same age basis",
                )


def _method_problems(settings: Settings) -> Iterator[tuple[str, str]]:
    simplified, demonstration = settings.simplified, settings.demonstration
    sources = [bool(simplified.correlations), bool(settings.files.risk_history)]
    needed = "correlated" in (simplified.aggregation, simplified.capital_aggregation)
    if all(sources) or (needed and not any(sources)):
        yield "simplified.correlations", "give either these or files.risk_history"
    if max(demonstration.years, default=0) > settings.scenarios.years:
        yield "demonstration.years", "must lie within scenarios.years"


def _election_problems(settings: Settings) -> Iterator[tuple[str, str]]:
    edition, today, reserves = settings.rules, settings.valuation_date, settings.reserves
    if edition.company_improvement_required and not settings.mortality.improve_company_rates:
        yield "mortality.improve_company_rates", f"the {edition.year} edition requires it (9.C.2.h)"
    if reserves.phase_in and not (
        edition.phase_in_months and settings.reporting_date.year >= edition.year
    ):
        yield "reserves.phase_in", "is for valuations from 2026, under that edition (2.J)"
    later = settings.reporting_date
    months = 12 * (later.year - today.year) + later.month - today.month
    if settings.carried_to and not 0 < months <= MOST_MONTHS_CARRIED:
        yield "carried_to.valuation_date", f"must be one to three months after {today} (2.E)"
    yield from treaty_problems(settings)


def _simplification_problems(settings: Settings) -> Iterator[tuple[str, str]]:
    reserves, count = settings.reserves, settings.scenarios.count
    grouped = {name for group in reserves.aggregation_groups for name in group}
    for name, own in sorted(settings.modeled_groups.items()):
        if (method := reserves.sr_method(name)) == "full" or not own.plans:
            continue
        if name in grouped or own.exclusion_group in reserves.exclusions:
            clash = "is in an aggregation group" if name in grouped else "has an exclusion"
            yield "reserves.stochastic_method", f"{name} {clash}, so its method must be full"
        wanted = settings.simplified.elected_count(name, count)
        if method.startswith("method1") and wanted > count:
            message = f"is {wanted} for {name}, but scenarios.count is only {count}"
            yield "simplified.method1_scenarios", message


def inconsistencies(settings: Settings) -> list[Problem]:
    return [
        Problem(message, FILE, setting=setting)
        for setting, message in (
            *_found(settings),
            *_plan_problems(settings),
            *_method_problems(settings),
            *_election_problems(settings),
            *(
                group_problems(settings)
                or (
                    *exclusion_problems(settings),
                    *_simplification_problems(settings),
                    *program_problems(settings),
                )
            ),
        )
    ]
