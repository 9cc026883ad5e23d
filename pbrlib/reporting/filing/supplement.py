"""The VM-20 Reserves Supplement of the annual statement."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from pbrlib.interface import words_of
from pbrlib.numerics.sums import total
from pbrlib.reporting.cells import Cell, Number, is_missing, num, usd
from pbrlib.reporting.document import Table
from pbrlib.reporting.results import Results, Row
from pbrlib.reserves.exemption import barred_plans, exemption

UNVERIFIED = (
    "The order of rows and columns is unverified: the NAIC's form was not to hand. Check it "
    "against this year's."
)
_PRODUCTS = (
    "Term life insurance",
    "Universal life with secondary guarantee",
    "Non-participating whole life",
    "Participating whole life",
    "Universal life without secondary guarantee",
    "Variable universal life without secondary guarantee",
    "Variable life without secondary guarantee",
    "Indexed life without secondary guarantee",
    "Aggregate write-ins for other products",
)
_SIDES = ((1, "after", "Post-reinsurance-ceded"), (3, "before", "Pre-reinsurance-ceded"))
_HEADINGS = {
    "npr": "Net premium reserve",
    "dr": "Deterministic reserve",
    "sr": "Stochastic reserve",
    "policies": "Number of policies",
    "face_amount": "Face amount ($000)",
}
_SECTIONS = {
    "A": ("npr", "dr", "sr", "policies", "face_amount"),
    "B": ("npr", "dr", "policies", "face_amount"),
    "C": ("npr", "policies", "face_amount"),
}
_NOT_ASKED = Number(None, "XXX")
Cells = Callable[[str, int | None], Sequence[Cell]]
"""From a side of reinsurance and a line; with no line, the side's total."""


def _line_of(product: str) -> int:
    return words_of(product).supplement_lines.get(product, len(_PRODUCTS))


def _parts(r: Results, side: str, line: int | None) -> list[Row]:
    return [own for own in r.rows("lines", side=side) if line in (None, _line_of(own["product"]))]


def _sum(rows: Sequence[Row], key: str) -> float:
    return round(total([own[key] for own in rows]), 2) + 0.0


def _rows(cells: Cells, ceded: Sequence[Cell]) -> Iterator[list[Cell]]:
    for number, side, name in _SIDES:
        yield [f"{number}. {name} reserve", *[""] * len(ceded)]
        for line, product in enumerate(_PRODUCTS, 1):
            yield [f"{number}.{line} {product}", *cells(side, line)]
        yield [f"{number + 1}. Total {name.lower()} reserve", *cells(side, None)]
    yield ["5. Total reserves ceded (line 4 less line 2)", *ceded]


def last_year_s(r: Results, side: str, line: int | None = None) -> float | None:
    """From the seal, or else from the settings."""
    if sealed := r.last_year:
        entries = {
            p: g if side == "after" else g["before_reinsurance"]
            for p, g in sealed["groups"].items()
        }
        amounts = {product: own["minimum_reserve"] for product, own in entries.items()}
    elif given := r.settings.filing.last_year:
        amounts = {
            p: own.reserve if side == "after" else own.reserve_before_reinsurance
            for p, own in given.items()
        }
    else:
        return None
    return round(total([v for p, v in amounts.items() if line in (None, _line_of(p))]), 2) + 0.0


def part_1a(r: Results) -> Table:
    def amounts(side: str, line: int | None) -> list[float | None]:
        own = _parts(r, side, line)
        return [
            last_year_s(r, side, line),
            _sum(own, "minimum_reserve"),
            _sum(own, "deferred_premium"),
        ]

    def cells(side: str, line: int | None) -> list[Cell]:
        then, now, deferred = amounts(side, line)
        return [usd(then, "not sealed"), usd(now), usd(deferred) if line else _NOT_ASKED]

    pairs = zip(amounts("before", None)[:2], amounts("after", None)[:2], strict=True)
    ceded = [
        usd(None if a is None or b is None else round(a - b, 2), "not sealed") for a, b in pairs
    ]
    headings = [
        "",
        "1. Prior year: reported reserve",
        "2. Current year: reported reserve",
        "3. Current year: due and deferred premium asset",
    ]
    title = f"Part 1A. Reserves by product type at {r.reported['valuation_date']}"
    rows = list(_rows(cells, [*ceded, _NOT_ASKED]))
    return Table(
        title, headings, rows, r.source("VM-20 2.A and 8.D", "lines", "summary"), totalled=True
    )


def _section_of(part: Row) -> str:
    return "C" if is_missing(part["dr"]) else "B" if is_missing(part["sr"]) else "A"


def sections_in_use(r: Results) -> list[str]:
    return sorted({_section_of(part) for part in r.rows("lines")})


def part_1b(r: Results, sections: str = "ABC") -> Table:
    """Section A has all three reserves; B is excluded from the SR; and C from the DR too."""
    every = [(section, key) for section, keys in _SECTIONS.items() for key in keys]
    columns = {number: own for number, own in enumerate(every, 1) if own[0] in sections}

    def cell(side: str, line: int | None, section: str, key: str) -> Cell:
        amount = _sum([own for own in _parts(r, side, line) if _section_of(own) == section], key)
        if key == "face_amount":
            return num(amount / 1000)
        return num(amount) if key == "policies" else usd(amount)

    def cells(side: str, line: int | None) -> list[Cell]:
        return [cell(side, line, *own) if line else _NOT_ASKED for own in columns.values()]

    headings = [
        f"{n}. Section {section}: {_HEADINGS[key].lower()}" for n, (section, key) in columns.items()
    ]
    rows = list(_rows(cells, [_NOT_ASKED] * len(columns)))
    title = f"Part 1B. The reserves computed at {r.reported['valuation_date']}"
    table = Table(title, ["", *headings], rows, r.source("VM-20 2.A and Section 6", "lines"))
    return table if len(sections) > 1 else replace(table, title=f"{title}: Section {sections}")


def part_2(r: Results) -> Table:
    rows = [["Has a statement of exemption been filed, and not rejected?", "not given"]]
    if own := r.settings.filing.exemption:
        found = exemption(own, barred_plans(r.settings))
        rows[0][1] = "Yes" if own.filed else "No"
        rows.append(["Is the exemption open to the company?", "Yes" if found.is_open else "No"])
        rows.append(["Grounds", " ".join(found.reasons)])
    source = r.source("Valuation Manual II.1.G", "settings")
    return Table("Part 2. Life PBR Exemption", ["Question", "Answer"], rows, source)
