"""The files of a workspace drafted from a company's exports, and what is left to do."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from pbrlib.checks.controls import DATE_COLUMNS, title_date
from pbrlib.drafting import plans as stubs
from pbrlib.drafting.basis import basis
from pbrlib.drafting.exports import ASSET_FIELDS, Export, recognised
from pbrlib.drafting.headings import HOLDINGS, POLICIES, candidates
from pbrlib.drafting.mapping import Mapped, days, mapped, numbers
from pbrlib.drafting.rate_sheets import books
from pbrlib.errors import InputError, Problem, Problems
from pbrlib.inputs.experience import CENSUS
from pbrlib.inputs.policies import inforce
from pbrlib.manual.editions import edition_for
from pbrlib.numerics.sums import total
from pbrlib.sample.company import stand_in_tables, template_files
from pbrlib.settings.draft import GUESS, Noted, as_yaml, ask, guess
from pbrlib.settings.files import Files
from pbrlib.settings.load import FILE
from pbrlib.settings.places import OPEN
from pbrlib.text import values
from pbrlib.text.names import folded

_PUBLISHED = ("spreads", "default_costs", "historical_improvement", "future_improvement")
_OF_VALUE = {"annual_premium", "modal_premium", "account_value", "cash_value"}
_DOCUMENTS = (".md", ".pdf", ".doc", ".docx", ".rtf", ".html")
_HOW = (
    "Rates are decimals. In a list by policy year, the last value holds. Keep dates in quotes. A "
    "value marked &name is used again wherever *name stands; replace a *name to give that plan "
    "its own. docs/settings.md describes every setting."
)


@dataclass
class Draft:
    files: dict[str, str | bytes] = field(default_factory=dict)
    found: list[str] = field(default_factory=list)
    """What each file was taken for."""
    steps: list[str] = field(default_factory=list)
    """What remains, in order."""
    settings: dict[str, Any] = field(default_factory=dict)

    def read_as(self, own: Export, what: str) -> None:
        self.files[own.path] = own.source.read_bytes()
        self.found.append(f"{own.source.name}{f', sheet {own.sheet}' * bool(own.sheet)}: {what}")

    def put(self, section: str, name: str, value: Any) -> None:
        self.settings.setdefault(section, {})[name] = value


def _exports(paths: Sequence[Path], draft: Draft) -> list[Export]:
    problems, found = Problems(), list[Export]()
    inside = (sorted(p.iterdir()) if p.is_dir() else [p] for p in paths)
    files = dict.fromkeys(p for own in inside for p in own if not p.name.startswith((".", "~$")))
    names: dict[str, Path] = {}
    for path in (own for own in files if not own.is_dir()):
        name = "data/" + re.sub(r'[*?<>:"|\\]', "_", path.name)
        if not path.is_file():
            problems.append(Problem("there is no such file", str(path)))
        elif names.setdefault(name.casefold(), path) != path:
            problems.append(Problem("another file has this name; rename one", str(path)))
        elif path.suffix.lower() in _DOCUMENTS:
            draft.found.append(f"{path.name}: a document, which is not read or copied")
        else:
            try:
                found += recognised(path, name)
            except InputError as error:
                draft.found.append(f"{path.name}: not copied: {error.problems[0].message}")
    problems.raise_any()
    return found


def _date_of(own: Export, columns: Mapped) -> date | None:
    stated = [title_date(columns.grid.title)]
    for heading in (h for h in columns.grid.header if folded(h) in map(folded, DATE_COLUMNS)):
        stated += [day.date() for day in days(columns.cells(heading)).dropna().unique()]
    stated += map(values.day, re.findall(r"(?<!\d)20\d\d-?\d\d-?\d\d(?!\d)", own.source.name))
    found = {day for day in stated if day and values.month_end(f"{day:%Y-%m}") == day}
    return found.pop() if len(found) == 1 else None


def _entry(own: Export, columns: Mapped, kind: str, draft: Draft) -> dict[str, Any]:
    """A file's settings. Its other columns are listed as ignored."""
    draft.read_as(
        own, f"{len(columns.grid.rows):,} rows of {kind}, under row {columns.grid.header_row}"
    )
    if spare := [h for h in columns.spare if folded(h) not in map(folded, DATE_COLUMNS)]:
        earlier = draft.settings.get("ignored_columns", {}).get(kind, Noted([], "")).value
        why = "none is known to us. Map any that bears on the reserve"
        draft.put("ignored_columns", kind, guess([*dict.fromkeys([*earlier, *spare])], why))
    return own.place | columns.settings


def _one(found: Sequence[Export], what: str, draft: Draft) -> Export | None:
    if len(found) > 1:
        for own in found:
            draft.read_as(own, f"may be the {what}")
        names = " and ".join(dict.fromkeys(own.source.name for own in found))
        draft.steps.append(
            f"{names} could each be the {what}, so none is used. Name one under files."
        )
    return found[0] if len(found) == 1 else None


def _policies(exports: Sequence[Export], draft: Draft) -> tuple[Export, Mapped]:
    """The in-force file. Any other of lives, with no values, is the census."""
    lives = [own for own in exports if own.kind == "policies"]
    valued = [o for o in lives if _OF_VALUE & {*candidates(o.header, inforce.FIELDS, POLICIES)}]
    if len(valued := valued or lives) != 1:
        several = " and ".join(f"{own.source.name} {own.sheet}".strip() for own in valued)
        raise InputError(
            f"{several} could each be the in-force file; give only one, or join them"
            if valued
            else "no file looks like an in-force extract, with a policy number, plan, issue date, "
            "issue age, sex and face amount. For a blank workspace, leave out --from"
        )
    columns = mapped(valued[0].grid(), inforce.FIELDS, POLICIES)
    draft.put("files", "inforce", _entry(valued[0], columns, "inforce", draft))
    draft.put("files", "experience", guess(None, "no file looks like a study"))
    studies = [o for o in exports if o.kind == "cells" or (o in lives and o not in valued)]
    if (study := _one(studies, "experience", draft)) and study.kind == "cells":
        draft.read_as(study, "experience, in cells")
        draft.put("files", "experience", study.place | {"layout": "cells"})
    elif study:
        census = mapped(study.grid(), CENSUS, POLICIES, ["age_basis"])
        draft.put("files", "experience", _entry(study, census, "experience", draft))
    return valued[0], columns


def _holdings(exports: Sequence[Export], draft: Draft) -> list[Mapped]:
    files = [own for own in exports if own.kind == "assets"]
    optional = ["spread_bp", "fair_value", "par", "rating"]
    read = [mapped(own.grid(), ASSET_FIELDS, HOLDINGS, optional) for own in files]
    order = sorted(zip(files, read, strict=True), key=lambda pair: -len(pair[1].grid.rows))
    entries = [_entry(own, columns, "assets", draft) for own, columns in order]
    if entries:
        draft.put("files", "assets", entries[0])
    else:
        draft.files["data/assets.csv"] = template_files()["data/assets.csv"]
        draft.steps.append(
            "No file looks like holdings. Until data/assets.csv has some, they are cash."
        )
    if entries[1:]:
        draft.put("files", "more_assets", entries[1:])
    return read


def _published(exports: Sequence[Export], day: date, wanted: Sequence[str], draft: Draft) -> None:
    made, tables = [], stand_in_tables(day)
    for kind in [name for name in Files.model_fields if name not in ("inforce", "assets")]:
        if own := _one([e for e in exports if e.kind == kind], kind.replace("_", " "), draft):
            draft.read_as(own, kind.replace("_", " "))
            draft.put("files", kind, guess(own.place, "by its headings"))
        elif kind in (*wanted, "treasury"):
            path = f"data/{'stand_in_' * (kind != 'treasury')}{kind}.csv"
            path = path.replace(".csv", "_2.csv") if path in draft.files else path
            draft.files[path] = tables[kind]
            draft.put("files", kind, path)
            if kind != "treasury":
                made.append(path)
            elif tables[kind].count("\n") == 1:
                draft.steps.append(f"Put the Treasury's yields on the valuation date in {path}.")
    if "term_to_100_lapses" in wanted:
        made.append(path := "data/stand_in_term_to_100.csv")
        draft.files[path], study = (
            tables["term_to_100_lapses"],
            edition_for(day, None).term_to_100_study,
        )
        draft.put(
            "tables", "term_to_100", [{"path": path, "stand_in": True, "as_of": f"{study:%Y-%m}"}]
        )
    if made:
        draft.steps.append(
            f"Before you file, replace these made-up stand-ins with the published tables, as "
            f"docs/inputs.md describes: {', '.join(made)}. Until then the reports say so."
        )


def _controls(policies: Mapped, holdings: Sequence[Mapped]) -> Iterator[tuple[str, Any]]:
    for count, name, files in (
        ("policies", "face_amount", [policies]),
        ("holdings", "book_value", holdings),
    ):
        if files:
            yield count, sum(len(own.grid.rows) for own in files)
        columns = [own.get(name) for own in files if name not in own.settings.get("units", ())]
        amounts = [numbers(cells) for cells in columns if cells is not None]
        if files and len(amounts) == len(files) and all(own.notna().all() for own in amounts):
            yield name, round(total([total(own) for own in amounts]), 2)


def _scenario_files(exports: Sequence[Export], draft: Draft) -> dict[str, Any]:
    if not (files := [own for own in exports if own.kind == "scenarios"]):
        return {}
    for own in files:
        draft.read_as(own, "scenarios")
    names = " or ".join(own.path for own in files)
    return {
        key: {"path": ask(names), "layout": ask("goes, for the NAIC's")}
        for key in ("stochastic_file", "exclusion_test_file")
    }


def _plans(exports: Sequence[Export], policies: Mapped, draft: Draft) -> tuple[stubs.Found, bool]:
    found, sheets = stubs.plans_in(policies), [own for own in exports if own.kind == "rates"]
    classes = policies.get("risk_class")
    known = set() if classes is None else set(map(folded, classes.unique()))
    rates = books(sheets, found.sexes, found.every, known)
    plans, guaranteed = stubs.drafted(found, rates)
    text = as_yaml({"plans": plans})
    for name, entry in rates.sets.items():
        if f": {name}  #" in text:
            draft.put("tables", name, entry)
        else:
            rates.unread.append(
                f"{entry.value[0]['path']}, sheet {entry.value[0].get('sheet', '')}"
            )
    for path, own in {own.path: own for own in sheets if own.path not in draft.files}.items():
        used = any(entry.value[0]["path"] == path for entry in rates.sets.values())
        draft.files[path] = own.source.read_bytes()
        draft.found.append(f"{own.source.name}: {'rates' if used else 'not recognised'}")
    if rates.unread:
        draft.steps.append(
            "These are not read, so no premium is checked against them. To use one, add it under "
            "tables, as docs/rates.md describes: "
            f"{'; '.join(rates.unread)}."
        )
    if others := found.not_modeled:
        why = f"{', '.join(sorted(set(others.values())))} shows indexed or variable life"
        rule = guess({"plans": list(others)}, f"{why}. To value it, see docs/linked.md")
        draft.put("set_aside", "policies", {"not modeled": rule})
    draft.settings["plans"] = plans or ask(
        "run pbr init again, once the plan's column is named plan"
    )
    return found, guaranteed


def _as_comments(text: str, first: str = "", rest: str = "") -> str:
    plain = " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).split())
    return (
        textwrap.fill(plain, 110, initial_indent=f"# {first}", subsequent_indent=f"# {rest}") + "\n"
    )


def _finish(draft: Draft) -> None:
    body = as_yaml({name: own for name, own in draft.settings.items() if own != {}})
    counts = {
        section.partition(":")[0]: len(re.findall(rf"\b{OPEN}\b", section))
        for section in re.split(r"\n(?=\w)", body)
    }
    where = ", ".join(f"{count} under {name}" for name, count in counts.items() if count)
    last = [step for step in draft.steps if step.startswith("Before you file")]
    draft.steps = [
        f"In {FILE}, replace each {OPEN}: {where}. The note beside each says what it needs.",
        f"Review the {body.count(f'# {GUESS}')} lines marked {GUESS}, and delete each mark as you go.",
        "Add whatever a plan has that its stub lacks: docs/contracts.md has every feature.",
        *(step for step in draft.steps if step not in last),
        "Run pbr check, mend what it lists, and then pbr run.",
        *last,
    ]
    listed = "".join(_as_comments(s, f"{n}. ", "   ") for n, s in enumerate(draft.steps, 1))
    draft.files[FILE] = (
        f"# Drafted by pbr init. What remains:\n{listed}#\n{_as_comments(_HOW)}\n{body}"
    )


def add_problems(draft: Draft, problems: Sequence[Problem]) -> str:
    """To the list in params.yaml. Returns them in words."""
    lines = ["pbr check will also ask for these:", *str(InputError(problems)).splitlines()]
    listed = "".join(_as_comments(line, "   ", "     ") for line in lines)
    draft.files[FILE] = str(draft.files[FILE]).replace("#\n", f"{listed}#\n", 1)
    return "\n".join(lines)


def drafted(paths: Sequence[Path]) -> Draft:
    order = (
        "format valuation_date seed company files ignored_columns control_totals set_aside tables"
    )
    draft = Draft(settings={name: {} for name in order.split()})
    exports = _exports(paths, draft)
    extract, policies = _policies(exports, draft)
    holdings, day = _holdings(exports, draft), _date_of(extract, policies)
    found, guaranteed = _plans(exports, policies, draft)
    floats = any((c := own.get("reference_rate")) is not None and c.any() for own in holdings)
    wanted = [*_PUBLISHED, *["swap_spreads"] * floats, *["term_to_100_lapses"] * guaranteed]
    latest = day or date(max(found.issue_years, default=2000), 12, 31)
    _published(exports, latest, wanted, draft)
    why = "the files' own. Compare them with your systems' reports"
    studied = isinstance(draft.settings["files"]["experience"], dict)
    draft.settings |= {
        "format": 2,
        "valuation_date": guess(str(day), f"from {extract.source.name}")
        if day
        else ask('the last day of a month, in quotes: "2024-12-31"'),
        "seed": 1,
        "company": {"name": ask("as the reports are to show it")},
        "control_totals": guess(dict(_controls(policies, holdings)), why),
        **basis(day, found, studied, guaranteed, _scenario_files(exports, draft)),
    }
    _finish(draft)
    return draft
