"""The stored results, as the reports read them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, TypeVar, cast

import pandas as pd

from pbrlib import __version__
from pbrlib.frames.groups import modeled_in
from pbrlib.reporting.cells import Cell
from pbrlib.reporting.document import Table
from pbrlib.reporting.partial import partial_of
from pbrlib.reporting.products import product_name
from pbrlib.settings.groups import Group
from pbrlib.settings.model import Settings
from pbrlib.settings.plans import Plan

Row = dict[Any, Any]
"""A row of a result file, or a group's entry in summary.json."""
Line = tuple[str, Callable[[Row], Cell]]
F = TypeVar("F", bound=Callable[..., Any])


def stamp_of(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    """What identifies a valuation, in every report."""
    return [
        ("Company", summary["company"] + " (synthetic data)" * summary["synthetic"]),
        ("Valuation date", summary["valuation_date"]),
        *(
            ("Carried to (VM-20 2.E)", own["valuation_date"])
            for own in filter(None, [summary.get("carried_to")])
        ),
        ("Valuation Manual", f"VM-20, {summary['edition']} edition"),
        ("Engine", f"pbrlib {__version__}"),
        ("SHA-256 of the inputs", summary["inputs_hash"]),
    ]


def cautions_of(summary: Mapping[str, Any]) -> list[str]:
    """What is not real, or not whole."""
    found = ["The policies, experience and assets are synthetic."] * summary["synthetic"]
    if summary["stand_ins"]:
        names = ", ".join(summary["stand_ins"])
        found.append(f"These inputs are stand-ins, so the reserve is not for filing: {names}.")
    if sets := summary.get("superseded_scenarios"):
        found.append(
            f"The {' and '.join(sets)} scenarios are not from the generator that is "
            "prescribed, so the reserve is not for filing."
        )
    return [*found, *filter(None, [partial_of(summary.get("carried_to", summary))])]


def page_mark(summary: Mapping[str, Any]) -> str:
    """What every page and sheet must add to its stamp."""
    return " · Scenarios not prescribed" * bool(summary.get("superseded_scenarios"))


@dataclass(frozen=True)
class Results:
    """Each file goes by its name in the report's rule."""

    frames: Mapping[str, pd.DataFrame]
    values: Mapping[str, Any]
    paths: Mapping[str, str]
    settings: Settings
    made: dict[object, Any] = field(default_factory=dict)

    @property
    def summary(self) -> Row:
        return dict(self.values["summary"])

    @property
    def reported(self) -> Row:
        """The reserves that are filed: the valuation's, or those of the date it is carried to."""
        return dict(self.summary.get("carried_to", self.summary))

    @property
    def last_year(self) -> Row | None:
        """Those reported at the end of the year before, if they are known here."""
        day = f"{self.settings.reporting_date.year - 1}-12-31"
        known = filter(None, (self.values["year_end"], self.summary["prior"]))
        return next((own for own in known if own["valuation_date"] == day), None)

    @property
    def groups(self) -> dict[str, Row]:
        """The modeled groups. They are the products, unless the company has set its own."""
        return dict(modeled_in(self.summary))

    @property
    def products(self) -> dict[str, Row]:
        return dict(self.summary["groups"])

    @property
    def grouped(self) -> bool:
        return "modeled_groups" in self.summary

    @property
    def unit(self) -> str:
        """What a modeled group is called."""
        return "group" if self.grouped else "product"

    def group(self, name: str) -> Group:
        """With only the plans and products that have policies."""
        if not self.grouped:
            return Group(name, tuple(self.plans(name)), (name,), name, name)
        g = self.groups[name]
        return Group(
            name, tuple(g["plans"]), tuple(g["products"]), g["segment"], g["exclusion_group"]
        )

    @property
    def scenario_count(self) -> int:
        return int(self.values["generator"]["count"])

    @property
    def renews(self) -> bool:
        """Whether any policy outlasts its level period."""
        return any(plan.renewal_lapse for plan in self.plans().values())

    @property
    def guaranteed(self) -> list[str]:
        """The groups of the ULSG category."""
        return [name for name in self.groups if self.group(name).category.has_guarantee]

    def frame(self, name: str, **equal: object) -> pd.DataFrame:
        frame = self.frames[name]
        for column, value in equal.items():
            frame = frame[frame[column] == value]
        return frame

    def rows(self, name: str, **equal: object) -> list[Row]:
        return self.frame(name, **equal).to_dict("records")

    def plans(self, group: str | None = None) -> dict[str, Plan]:
        """Those that have policies in force."""
        held = set(self.frames["inforce"]["plan"].unique())
        return {
            name: plan
            for own in ([group] if group else self.groups)
            for name, plan in sorted(self.settings.plans.items())
            if name in held
            if (name in self.groups[own]["plans"] if self.grouped else plan.product == own)
        }

    def source(self, rule: str, *names: str) -> str:
        paths = {**self.paths, "settings": "params.yaml"}
        return f"{rule} · {', '.join(paths[name] for name in names)}"

    def across(
        self, title: str, source: str, lines: Iterable[Line], products: Iterable[str] = ()
    ) -> Table:
        """A column a group. A line is given its entry in the summary, with its name as ``product``."""
        groups = [self.groups[name] | {"product": name} for name in [*products] or self.groups]
        rows = [[label, *map(cell, groups)] for label, cell in lines]
        return Table(title, ["", *(product_name(g["product"]) for g in groups)], rows, source)


def once(draw: F) -> F:
    """A chart is drawn once, however many reports show it."""

    @wraps(draw)
    def shared(results: Results, *arguments: object) -> Any:
        if (draw, arguments) not in results.made:
            results.made[draw, arguments] = draw(results, *arguments)
        return results.made[draw, arguments]

    return cast(F, shared)
