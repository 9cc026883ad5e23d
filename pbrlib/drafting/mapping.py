"""An export's columns, codes and units, from their usual names and values."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pbrlib.drafting.headings import candidates
from pbrlib.inputs.experience import CENSUS
from pbrlib.inputs.policies import statuses
from pbrlib.inputs.tabular.conventions import Conventions, parser
from pbrlib.inputs.tabular.fields import Field
from pbrlib.inputs.tabular.grid import Grid
from pbrlib.reporting.formats import counted
from pbrlib.settings.draft import Noted, ask, guess
from pbrlib.text import values
from pbrlib.text.names import folded, words

_MOST_CODES, _MOST_TABLES, _TRIED = 40, 16, 200
_EITHER = ("annual_premium", "modal_premium")
_USUAL = {
    "smoker": {
        "NS": r"\bnon ?(smok|tob|nic)|\b(ns|nt)\b",
        "SM": r"(?<!non)(?<!non )(smok|tobacco|nicotine)|\b(sm|t)\b",
    },
    "premium_mode": {"1": "^ann", "2": ("^(s|sa|semi|half "
    "?yearly)$"), "4": "^q(tr|trly)$", "12": "^(mo|mth|mthly|eft|pac)$"},
}  # fmt: skip
_CHOICES = {
    "status": f"each is one of {', '.join(statuses.IN_FORCE | statuses.ENDED)}",
    "premium_mode": "payments a year; 1 for a single premium",
}


def numbers(cells: "pd.Series[str]") -> "pd.Series[float]":
    return cells.map({text: values.number(text) for text in cells.unique()}).astype("float64")


def days(cells: "pd.Series[str]") -> "pd.Series[pd.Timestamp]":
    read = {text: None if values.is_no_date(text) else values.day(text) for text in cells.unique()}
    return cells.map(read).astype("datetime64[s]")


def in_one_spelling(cells: "pd.Series[str]", key: Callable[[str], str]) -> "pd.Series[str]":
    """The commonest, of those that the reader takes for the same."""
    texts = [str(text) for text in cells.value_counts().index]
    usual = {key(text): text for text in reversed(texts)}
    return cells.map({text: usual[key(text)] for text in texts}).astype("str")


def _fits(spec: Field, cells: "pd.Series[str]") -> bool:
    """Whether most of its values are of the right kind."""
    texts = [text for text in cells.unique()[:_TRIED] if text and not values.is_no_date(text)]
    if spec.kind == "code":
        return len(texts) <= _MOST_CODES
    if spec.kind == "date":
        read = [values.day(t) or values.day(t, True) or values.day_number(t) for t in texts]
    elif spec.kind != "text" and "tables" not in spec.units:
        read = [values.number(t) is not None or values.number(t, ",") is not None for t in texts]
    else:
        return True
    return 2 * sum(map(bool, read)) >= len(read)


@dataclass
class Mapped:
    grid: Grid
    headings: dict[str, str] = field(default_factory=dict)
    """Those that are settled, by our names."""
    doubted: set[str] = field(default_factory=set)
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)

    def cells(self, heading: str) -> "pd.Series[str]":
        return pd.Series(self.grid.columns[self.grid.places(heading)[0]], dtype="str").str.strip()

    def get(self, name: str) -> "pd.Series[str] | None":
        return self.cells(self.headings[name]) if name in self.headings else None

    def set(self, section: str, name: str, value: Any) -> None:
        self.settings.setdefault(section, {})[name] = value

    @property
    def spare(self) -> list[str]:
        """The columns that hold data, and may be none of ours."""
        taken = {*self.headings.values(), *self.doubted}
        return [h for h in self.grid.header if h and h not in taken and self.cells(h).any()]


def _settle_columns(own: Mapped, fields: Sequence[Field], usual: Mapping[str, str]) -> None:
    found, specs = candidates(own.grid.header, fields, usual), {s.name: s for s in fields}
    found = {n: [h for h in like if _fits(specs[n], own.cells(h))] for n, like in found.items()}
    for name, like in found.items():
        rivals = [
            other for other, theirs in found.items() if other != name and set(like) & set(theirs)
        ]
        if len(like) == 1 and not rivals:
            own.headings[name] = like[0]
            if folded(like[0]) not in map(folded, specs[name].spellings):
                own.set("columns", name, guess(like[0], "by its name"))
        elif like:
            own.doubted.update(like)
            also = f", unless that is {' or '.join(rivals)}" * bool(rivals)
            own.set("columns", name, ask(f"{' or '.join(like)}{also}"))
    for prefix in ("", "second_"):
        heading, name = own.headings.get(f"{prefix}risk_class"), f"{prefix}smoker"
        if heading and name in specs and not found.get(name):
            own.headings[name] = heading
            own.set("columns", name, guess(heading, "the class may tell it: see its codes"))


def _ask_for_the_missing(own: Mapped, fields: Sequence[Field], optional: Sequence[str]) -> None:
    given = {*own.headings, *own.settings.get("columns", ())}
    for spec in fields:
        either = spec.name in _EITHER and given.intersection(_EITHER)
        if spec.default is None and spec.name not in (*given, *optional) and not either:
            like = [heading for heading in own.spare if _fits(spec, own.cells(heading))]
            named = f"one of {', '.join(like[:8])}?" if like else "none fits; see constants"
            own.set("columns", spec.name, ask(f"{spec.about} Its column is {named}"))


def _one_premium(own: Mapped) -> None:
    """The annual premium must have no modal loading, which the name alone does not tell."""
    annual, modal = (own.headings.get(name) for name in _EITHER)
    if annual and modal and folded(annual) != "annualpremium":
        del own.headings["annual_premium"], own.settings["columns"]["annual_premium"]
    elif annual and modal:
        del own.headings["modal_premium"]
        own.settings.get("columns", {}).pop("modal_premium", None)


def _payments(own: Mapped, rows: "pd.Series[bool]") -> int | None:
    """A year, where a column of annualized premiums shows it."""
    if (modal := own.get("modal_premium")) is None:
        return None
    for heading in (h for h in own.spare if re.match(r"ann\w*prem", folded(h))):
        ratios = (numbers(own.cells(heading)) / numbers(modal))[rows].dropna()
        if len(ratios) and (ratios - (count := round(ratios.median()))).abs().max() < 0.01:
            return count
    return None


def _codes(own: Mapped, spec: Field) -> Iterator[tuple[str, Noted]]:
    cells, kind = own.cells(own.headings[spec.name]), spec.name.removeprefix("second_")
    cells = in_one_spelling(cells.str.replace(r"^(\d+)[.,]0+$", r"\1", regex=True), str.casefold)
    reads = parser(spec, Conventions(), None)[0] if spec.codes else statuses.status_of
    for text, count in sorted(cells.value_counts().items(), key=lambda pair: str(pair[0])):
        if not (code := str(text)) or reads(code) is not None:
            continue
        like = [ours for ours, p in _USUAL.get(kind, {}).items() if re.search(p, words(code))]
        if kind == "premium_mode" and str(shown := _payments(own, cells == code)) in spec.codes:
            yield code, guess(str(shown), "the annualized premium is so many payments")
        elif len(like) == 1:
            yield code, guess(like[0], "its usual meaning")
        else:
            yield code, ask(counted(count, "row"))


def _unit(own: Mapped, spec: Field) -> Noted | None:
    heading = own.headings[spec.name]
    if not spec.units or (amounts := numbers(own.cells(heading)).dropna()).empty:
        return None
    if "tables" in spec.units and folded(heading) != folded(spec.name) and amounts.any():
        in_tables = amounts.max() <= _MOST_TABLES and (amounts == 0).any()
        if in_tables and re.search("ta?bl?", folded(heading)):
            return guess("tables", "each table adds 25%")
        return ask(f"one of {', '.join(spec.units)}")
    if "thousands" in spec.units and re.search(r"\bunits?\b", words(heading)):
        return guess("thousands", "a unit is usually $1,000")
    if spec.name == "coupon" and amounts.max() > 1 and "%" not in "".join(own.cells(heading)):
        return guess("percent", "some are over 1")
    return None


def mapped(
    grid: Grid, fields: Sequence[Field], usual: Mapping[str, str], optional: Sequence[str] = ()
) -> Mapped:
    """``optional`` are fields that a file may lack, though they allow no blank."""
    own = Mapped(grid)
    _settle_columns(own, fields, usual)
    _one_premium(own)
    _ask_for_the_missing(own, fields, optional)
    for spec in (spec for spec in fields if spec.name in own.headings):
        if (spec.codes or spec.name == "status") and (codes := dict(_codes(own, spec))):
            choices = _CHOICES.get(spec.name, "") if spec not in CENSUS else ""
            own.set(
                "codes",
                spec.name,
                Noted(codes, choices or f"each is one of {', '.join(spec.codes)}"),
            )
        if unit := _unit(own, spec):
            own.set("units", spec.name, unit)
    deaths = own.get("first_death_date")
    if deaths is not None and days(deaths).notna().any() and "first_death_life" not in own.headings:
        who = ask("who died first: M or F, or life 1 or 2. If it varies, map a column instead")
        own.set("constants", "first_death_life", who)
    return own
