"""Settings that are each valid, but do not agree with one another."""

from collections import Counter
from collections.abc import Iterator

from pbrlib.errors import Problem
from pbrlib.inputs.settings.load import FILE
from pbrlib.inputs.settings.model import Settings
from pbrlib.inputs.settings.scenarios import ECONOMIC_RISKS


def _found(settings: Settings) -> Iterator[tuple[str, str]]:
    if settings.files.experience and settings.study.end > settings.valuation_date:
        yield "study.end", f"is after the valuation date, {settings.valuation_date}"
    renews = any(plan.post_level for plan in settings.plans.values())
    given = [settings.lapse.shock, settings.files.post_level_lapses]
    if None not in given or (renews and not any(given)):
        yield "lapse.shock", "for a post-level period, give either this or files.post_level_lapses"
    if (
        settings.mortality.industry_table == "2008_vbt_lu"
        and settings.mortality.credibility_method == "buhlmann"
    ):
        yield "mortality.credibility_method", "the Bühlmann formula of 9.C.5.a is for the 2015 VBT"
    known = [*ECONOMIC_RISKS, *settings.risks]
    listed = Counter(name for group in settings.simplified.dependent_risks for name in group)
    for name, count in listed.items():
        if name not in known or count > 1:
            yield (
                "simplified.dependent_risks",
                f"{name} must be one of {', '.join(known)}, listed once",
            )


def inconsistencies(settings: Settings) -> list[Problem]:
    return [Problem(message, FILE, setting=setting) for setting, message in _found(settings)]
