"""3.B and 3.C: the Executive Summary and the Life Summary."""

from pbrlib.numerics.sums import total
from pbrlib.reporting.cells import Cell, Number, num, usd
from pbrlib.reporting.document import Bullets, Table
from pbrlib.reporting.exhibits import data, modeled, plans, reserves
from pbrlib.reporting.filing import statement, supplement, templates
from pbrlib.reporting.formats import counted, dollars, listed, without_commands
from pbrlib.reporting.partial import partial_of
from pbrlib.reporting.products import product_name
from pbrlib.reporting.results import Results, Row
from pbrlib.reporting.vm31.answers import Answers, Ask, Part
from pbrlib.reporting.vm31.programs import has_derivatives


def _year(summary: Row | None, ceded: bool) -> list[Cell]:
    if not summary:
        return [Number(None, "none sealed")] * 3
    groups, key = summary["groups"], "retained_face_amount" if ceded else "face_amount"
    face = reserves.summed(groups, key) if all(key in g for g in groups.values()) else None
    reserve = summary["minimum_reserve" if ceded else "minimum_reserve_before_reinsurance"]
    return [usd(reserve), usd(face, "not recorded"), num(reserves.summed(groups, "policies"))]


def _years(r: Results) -> tuple[Row, Row | None]:
    return r.reported, r.last_year or r.summary["prior"]


def _high_level(r: Results) -> Table:
    headings, columns = [""], []
    for side, ceded in (("After reinsurance", True), ("Before reinsurance", False)):
        for summary in _years(r):
            headings.append(f"{side}, {summary['valuation_date'] if summary else 'prior year'}")
            columns.append(_year(summary, ceded))
    labels = ["Total VM-20 reserve", "Face amount", "Policy count"]
    rows = [*zip(labels, *columns, strict=True)]
    return Table(
        "Life insurance valued under VM-20",
        headings,
        rows,
        r.source("VM-20 2.A and 8.D", "summary"),
    )


def _by_product(r: Results) -> Table:
    def cell(summary: Row | None, product: str, ceded: bool) -> Cell:
        if not summary:
            return Number(None, "none sealed")
        if not (g := summary["groups"].get(product)):
            return usd(0.0)
        return usd((g if ceded else g["before_reinsurance"])["minimum_reserve"])

    years = _years(r)
    rows = [
        [
            product_name(name),
            *(cell(year, name, ceded) for ceded in (True, False) for year in years),
        ]
        for name in reserves.products_of_both_years(r)
    ]
    whole = _high_level(r)
    return Table("Minimum reserve by product", whole.headings, rows, whole.source)


def executive_summary(r: Results) -> Answers:
    yield (
        "B.2",
        [
            "One sub-report covers these policies, valued under VM-20 at "
            f"{r.summary['valuation_date']}:",
            Bullets(
                [
                    f"{product_name(name)}: "
                    f"{counted(g['policies'], 'policy', 'policies')} of {listed(r.plans(name))}."
                    for name, g in r.groups.items()
                ]
            ),
            data.reconciliation(r, "policies"),
        ],
    )
    described = (plans.description(r, name) for name in r.plans())
    complete = [Ask()] * (not templates.unwritten_plans(r))
    yield (
        "B.3",
        [
            "Template A is in the companion file vm31_templates.xlsx.",
            plans.in_force(r),
            *described,
            *complete,
        ],
    )
    parts: list[Part] = [
        f"At {r.reported['valuation_date']} the minimum reserve is "
        f"{dollars(r.reported['minimum_reserve'])} after reinsurance, and "
        f"{dollars(r.reported['minimum_reserve_before_reinsurance'])} before it. A policy that is "
        "reinsured counts in full on both sides.",
        *filter(None, [partial_of(r.reported)]),
        _high_level(r),
        _by_product(r),
    ]
    if not r.summary["prior"]:
        parts.append(
            Ask("Give last year's figures, or say that this is the first year under VM-20.")
        )
    yield "B.5", parts


def life_summary(r: Results) -> Answers:
    yield "C.1", [modeled.standard(r), *[Ask()] * bool(r.settings.reserves.materiality)]
    notices = [without_commands(notice) for notice in r.summary["notices"]]
    raised: list[Part] = ["The valuation raised these notices:", Bullets(notices)]
    yield "C.2", [modeled.margins(r), *(raised if notices else ["The valuation raised no notice."])]
    yield "C.3", [*reserves.walk(r, advising=False)]
    bonds = r.frames["assets"]
    yield (
        "C.5",
        [
            f"The starting assets are {counted(len(bonds), 'holding')} with a book value of "
            f"{dollars(total(bonds['book_value']))}. "
            + (
                "Item D.6.f lists the derivatives."
                if has_derivatives(r)
                else "No hedge or derivative is modeled."
            )
        ],
    )
    sections = (supplement.part_1b(r, own) for own in supplement.sections_in_use(r))
    known = supplement.last_year_s(r, "after") is not None
    said = (
        "This is the companion file vm20_supplement.xlsx, without any empty "
        f"section. {supplement.UNVERIFIED}"
    )
    yield "C.8", [said, supplement.part_1a(r), *sections, *[Ask()] * known]
    yield "C.9", [supplement.part_2(r), *[Ask()] * bool(r.settings.filing.exemption)]
    yield (
        "C.10",
        [
            statement.reconciliation(r),
            statement.exhibit_5(r),
            *reserves.how_it_is_set(r),
            reserves.both_sides(r),
            reserves.categories(r),
        ],
    )
