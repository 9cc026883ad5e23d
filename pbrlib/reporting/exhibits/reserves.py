"""The minimum reserve, and how it moved."""

import shlex
from collections.abc import Iterator
from dataclasses import replace

from pbrlib.frames.groups import aggregated_in, modeled_in
from pbrlib.interface import PRODUCTS
from pbrlib.manual.categories import Category
from pbrlib.numerics.sums import total
from pbrlib.reporting.cells import Cell, change, modeled, num, usd
from pbrlib.reporting.document import Block, Figures, Table
from pbrlib.reporting.exhibits.groups import partly_excluded, segments
from pbrlib.reporting.formats import dollars, listed, percent
from pbrlib.reporting.methods import NAMES, in_a_walk, is_elected
from pbrlib.reporting.products import compared_in_total, product_name
from pbrlib.reporting.results import Line, Results, Row, once
from pbrlib.reporting.walk_chart import waterfall

NO_PRIOR = "No earlier valuation is sealed in this workspace, so there is nothing to compare with."


def summed(groups: dict[str, Row], key: str) -> float:
    return total([group[key] for group in groups.values()])


def products_of_both_years(r: Results) -> list[str]:
    then = (r.summary["prior"] or {}).get("groups", {})
    return [name for name in PRODUCTS if name in r.products or name in then]


def _change_in(r: Results, product: str) -> float:
    now, then = (
        groups[product]["minimum_reserve"] if product in groups else 0.0
        for groups in (r.products, r.summary["prior"]["groups"])
    )
    return now - then


def headline(r: Results) -> Table:
    """A row a product, for the first screen."""
    prior, reserve = r.summary["prior"], r.summary["minimum_reserve"]
    rows: list[list[Cell]] = []
    for name in products_of_both_years(r):
        moved = [change(_change_in(r, name))] if prior else []
        if g := r.products.get(name):
            parts = [usd(g["npr"]), usd(g["deferred_premium"]), modeled(g["dr"]), modeled(g["sr"])]
            first = [usd(g["minimum_reserve"]), g["binding"].upper()]
            rows.append([product_name(name), *first, *moved, *parts, num(g["policies"])])
        else:
            rows.append([product_name(name), usd(0.0), "", *moved, "", "", "", "", num(0)])
    moved = [change(reserve - prior["minimum_reserve"])] if prior else []
    sums = [usd(summed(r.groups, key)) for key in ("npr", "deferred_premium")]
    rows.append(
        ["Total", usd(reserve), "", *moved, *sums, "", "", num(summed(r.groups, "policies"))]
    )
    headings = ["Product", "Minimum reserve", "Binds", *["Change"] * bool(prior)]
    headings += ["Net premium reserve (NPR)", "Premium asset", "Deterministic reserve (DR)"]
    headings += ["Stochastic reserve (SR)", "Policies"]
    source = r.source("VM-20 2.A", "summary")
    elected = [
        f"{product_name(name)} is by {NAMES[g['sr_method']]}"
        for name, g in r.groups.items()
        if is_elected(g)
    ]
    title = "By product, after reinsurance" + f". The SR of {listed(elected)}" * bool(elected)
    title += "".join(f". {said}" for said in partly_excluded(r))
    return Table(title, headings, rows, source, totalled=True)


def how_it_is_set(r: Results) -> Iterator[Block]:
    yield (
        "The minimum reserve is the NPR, plus any excess of the greater of the DR and the SR over "
        "the NPR less the due and deferred premium asset. Figures are rounded to the dollar one by "
        "one, so a total may differ from the sum of its parts."
    )
    if r.grouped:
        yield from segments(r)
    for names in compared_in_total(r.groups):
        held = total([r.groups[name]["minimum_reserve"] for name in names])
        yield (
            f"{listed(map(product_name, names))} are in one category and compute the same reserves, "
            f"so those are compared in total. Together they hold {dollars(held)}."
        )
    yield from aggregation(r)


def aggregation(r: Results) -> Iterator[str]:
    for own in r.summary["aggregates"]:
        yield (
            f"Valuing {listed(map(product_name, aggregated_in(own)))} together lowers their SR by "
            f"{dollars(own['offset'])}"
            + ("." if own["counts"] else ", which does not count across categories (VM-20 5.G).")
        )


def _components(side: str, key: str | None) -> list[Line]:
    def of(group: Row) -> Row:
        return dict(group[key]) if key else group

    return [
        (f"NPR {side}", lambda g: usd(of(g)["npr"])),
        (f"DR {side}", lambda g: modeled(of(g)["dr"])),
        (f"SR {side}", lambda g: modeled(of(g)["sr"])),
        (f"Minimum reserve {side}", lambda g: usd(of(g)["minimum_reserve"])),
        (f"Binds {side}", lambda g: of(g)["binding"].upper()),
    ]


def both_sides(r: Results, *products: str) -> Table:
    lines: list[Line] = [
        ("Policies", lambda g: num(g["policies"])),
        ("Face amount before reinsurance", lambda g: usd(g["face_amount"])),
        *_components("before reinsurance", "before_reinsurance"),
        *_components("after reinsurance", None),
        ("Premium asset after reinsurance", lambda g: usd(g["deferred_premium"])),
    ]
    source = r.source("VM-20 2.A and 8.D", "summary")
    return r.across("Reserves before and after reinsurance", source, lines, products)


def categories(r: Results) -> Table:
    rows: list[list[Cell]] = []
    for category, reserve in r.summary["categories"].items():
        own = {name: g for name, g in r.groups.items() if r.group(name).category == category}
        before = total([g["before_reinsurance"]["minimum_reserve"] for g in own.values()])
        sizes = [num(summed(own, "policies")), usd(summed(own, "face_amount"))]
        rows.append([Category(category).label, *sizes, usd(before), usd(reserve)])
    sizes = [num(summed(r.groups, "policies")), usd(summed(r.groups, "face_amount"))]
    keys = ("minimum_reserve_before_reinsurance", "minimum_reserve")
    rows.append(["Total", *sizes, *(usd(r.summary[key]) for key in keys)])
    headings = ["Category", "Policies", "Face amount", "Before reinsurance", "After reinsurance"]
    source = r.source("VM-20 2.A", "summary")
    title = f"Minimum reserve by reserving category at {r.summary['valuation_date']}"
    return Table(title, headings, rows, source, totalled=True)


def carried(r: Results) -> Iterator[Block]:
    if not (to := r.settings.carried_to):
        return
    later = modeled_in(r.reported)
    gap = (
        "stays the same"
        if to.adjustment == "same_excess"
        else "moves with the face amount in force"
    )
    yield (
        f"The DR and the SR are found at {r.summary['valuation_date']}, from that day's policies, "
        f"assets, yields and tables, and the NPR again at {to.valuation_date}. The gap between each "
        f"modeled reserve and the NPR less the premium asset {gap}. Only the added amounts allow "
        "for any move in the markets between the dates."
    )

    def both(label: str, key: str) -> list[Line]:
        return [
            (f"{label} at {r.summary['valuation_date']}", lambda g: modeled(g[key])),
            (f"{label} at {to.valuation_date}", lambda g: modeled(later[g["product"]][key])),
        ]

    added: Line = (
        "Added to the DR and SR",
        lambda g: usd(to.additional_amounts.get(g["product"], 0.0)),
    )
    lines = [
        *both("NPR", "npr"),
        *both("DR", "dr"),
        *both("SR", "sr"),
        added,
        *both("Minimum reserve", "minimum_reserve"),
    ]
    yield r.across("The adjustment, after reinsurance", r.source("VM-20 2.E", "summary"), lines)


def movement(r: Results) -> str:
    if not (prior := r.summary["prior"]):
        return NO_PRIOR
    then, now = prior["minimum_reserve"], r.summary["minimum_reserve"]
    start = f"{dollars(then)} at {prior['valuation_date']} (sealed as “{prior['name']}”)"
    if abs(now - then) < 0.5:
        return f"The minimum reserve is unchanged from {start}."
    share = f", or {percent(abs(now - then) / then)}," if then > 0 else ""
    verb = "rose" if now > then else "fell"
    return f"The minimum reserve {verb} by {dollars(abs(now - then))}{share} from {start}."


def _year_on_year(r: Results) -> Table:
    prior, rows = r.summary["prior"], list[list[Cell]]()
    parts = {"npr": "NPR", "dr": "DR", "sr": "SR", "minimum_reserve": "Minimum reserve"}
    for name in products_of_both_years(r):
        for key, label in parts.items():
            then, now = (
                groups[name][key] if name in groups else 0.0
                for groups in (prior["groups"], r.products)
            )
            moved = "" if then is None or now is None else change(now - then)
            rows.append(
                [product_name(name) * (key == "npr"), label, modeled(then), modeled(now), moved]
            )
    then, now = prior["minimum_reserve"], r.summary["minimum_reserve"]
    rows.append(["Total", "Minimum reserve", usd(then), usd(now), change(now - then)])
    headings = ["Product", "", prior["valuation_date"], r.summary["valuation_date"], "Change"]
    source = r.source("VM-20 2.A", "summary")
    return Table("Last year and this, after reinsurance", headings, rows, source, totalled=True)


def walk_steps(r: Results) -> Table:
    walk = r.summary["walk"]
    names = [p for p in PRODUCTS if any(p in step["by_product"] for step in walk["steps"])]
    rows: list[list[Cell]] = [
        [s["label"], *(change(s["by_product"].get(p, 0.0)) for p in names), change(s["change"])]
        for s in walk["steps"]
    ]
    sums = [change(total([s["by_product"].get(p, 0.0) for s in walk["steps"]])) for p in names]
    rows.append(["Whole change", *sums, change(walk["end"] - walk["start"])])
    headings = ["Step", *map(product_name, names), "Total"]
    table = Table(f"The walk from “{walk['from']}”", headings, rows, totalled=True)
    return replace(table, source=r.source("VM-20 2.A; VM-31 3.C.3", "summary"))


@once
def _waterfall(r: Results) -> Figures:
    return Figures([waterfall(r.summary["walk"])], walk_steps(r).source)


def how_to_walk(r: Results) -> str:
    return f"To split the change by cause, run: pbr diff {shlex.quote(r.summary['prior']['name'])}"


def walk(r: Results, advising: bool = True) -> Iterator[Block]:
    prior, steps = r.summary["prior"], r.summary["walk"]
    if prior or not steps:
        yield movement(r)
    if prior:
        yield _year_on_year(r)
    if steps:
        yield (
            f"The walk leads from {dollars(steps['start'])} to {dollars(steps['end'])}. Each "
            "step's effect is measured after those above it, and the last step is what remains."
        )
        yield from in_a_walk(steps)
        yield _waterfall(r)
        yield walk_steps(r)
    elif prior and advising:
        yield how_to_walk(r)
