"""Settings with their faults cut out, so that all that does not rest on those can be checked."""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from pbrlib.errors import InputError, Problem
from pbrlib.manual.categories import Category
from pbrlib.settings.load import settings_from
from pbrlib.settings.model import Settings
from pbrlib.settings.places import Item, Place, nearest_place
from pbrlib.text.names import folded

_ANY: dict[str, Any] = {
    "valuation_date": "2099-12-31",
    "seed": 0,
    "company": {"name": ""},
    "study": {"start": "2015-01-01", "end": "2019-12-31"},
    "mortality": {"industry_table": "2015_vbt", "credibility_method": "limited_fluctuation"},
    "lapse": {"industry_source": "None", "shock": {"ceiling": 0.9, "midpoint": 3, "steepness": 2}},
    "expenses": {"inflation": 0, "margin": 0, "inflation_margin": 0},
    "investments": {"expense": 0, "reinvestment": [{"rating": 6, "years": 10, "share": 1}]},
    "npr": {"valuation_rates": {}},
    "scenarios": {"count": 100, "years": 122},
}
"""In place of what is required. No figure is ever found from these."""
_NO_PLAN = {
    "(none)": {
        "product": Category.TERM.value,
        "age_basis": "ALB",
        "level_years": 10,
        "policy_fee": 0,
        "post_level": None,
        "industry_lapse": [0],
        "expenses": {"per_policy": 0, "premium_tax": 0, "commission": [0]},
    }
}
_TAKEN_WHOLE = ("plans", "tables", "reinsurance", "risks")
_MOST_STEPS = 20


def _at(content: Any, place: Iterable[Any]) -> Any:
    for part in place:
        content = content[part]
    return content


class Mended:
    def __init__(self, content: Mapping[str, Any]) -> None:
        # A copy with no aliases, so that a cut is made in one place only.
        self.content = json.loads(json.dumps(content, default=str, skipkeys=True))
        self.cuts: list[Place] = []

    def gone(self, section: str) -> list[str]:
        return [place[1] for place in self.cuts if place[0] == section and len(place) == 2]

    def touched(self, *prefix: str) -> bool:
        return any(place[: len(prefix)] == prefix[: len(place)] for place in self.cuts)

    def cut(self, place: Place) -> None:
        items = [i for i, part in enumerate(place) if isinstance(part, Item)]
        place = place[: 2 if place[0] in _TAKEN_WHOLE else min(items, default=None)]
        with suppress(KeyError, TypeError):
            del _at(self.content, place[:-1])[place[-1]]
            self.cuts.append(place)

    def mend(self, problems: Iterable[Problem]) -> None:
        named = [own.setting for own in problems if own.setting]
        for setting, place in [(own, nearest_place(self.content, own)) for own in named]:
            parts = tuple(setting.split("."))
            if len(place) == len(parts) - 1:
                with suppress(KeyError, TypeError):
                    usual = json.loads(json.dumps(_at(_ANY, parts)))
                    _at(self.content, place)[parts[-1]] = usual
                    self.cuts.append(parts)
                    continue
            if place:
                self.cut(place)

    def settings(self) -> Settings | None:
        for _ in range(_MOST_STEPS):
            if self.touched("valuation_date"):
                self.cut(("plans",))
            try:
                return settings_from(
                    {**self.content, "plans": self.content.get("plans") or _NO_PLAN}
                )
            except InputError as error:
                self.mend(error.problems)
        return None

    def caused(self, problem: Problem) -> bool:
        """Whether a problem may be only the effect of a cut."""
        names, said = [*self.gone("plans"), *self.gone("tables")], problem.message
        if said.startswith("unknown plan"):
            return not self.content.get("plans") or folded(problem.value or "") in map(
                folded, names
            )
        if problem.setting:
            words = f"{problem.setting} {problem.value} {said.partition('choose from')[0]}"
            named = any(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", words) for name in names)
            no_plans = not self.content.get("plans")
            return named or no_plans or self.touched(*problem.setting.split(".")[:2])
        if problem.row is None:
            lost_path = any(p[0] == "files" and (len(p) < 3 or p[2] == "path") for p in self.cuts)
            return lost_path or self.touched("valuation_date") or self.touched("scenarios")
        return (
            ("npr.valuation_rates" in said and self.touched("npr", "valuation_rates"))
            or (self.touched("valuation_date") and bool(re.search("valuation|matur", said)))
            or ("setting" in said and any(p[-1] == problem.value for p in self.cuts))
        )
