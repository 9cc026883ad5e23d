"""Credibility, grading and margins."""

from collections.abc import Iterator

import pandas as pd

from pbrlib.assumptions.mortality import LIFE
from pbrlib.assumptions.segments import SEGMENT
from pbrlib.reporting import charts
from pbrlib.reporting.cells import Cell, change, num, pct, usd
from pbrlib.reporting.document import Block, Figures, Table
from pbrlib.reporting.formats import listed, number, percent, rate
from pbrlib.reporting.products import product_name
from pbrlib.reporting.results import Results, Row, once
from pbrlib.settings.assumptions import Mortality

CREDIBILITY_METHODS = {"buhlmann": "Bühlmann", "limited_fluctuation": "Limited Fluctuation"}
_ANTICIPATED = {
    "company": "the company's own experience",
    "central": "the company's experience and the industry's, weighted by credibility",
    "industry": "the industry rates",
}
DIRECTIONS = {1: "raised", -1: "lowered", 0: "unchanged"}
_TYPICAL_AGE = 45


def anticipated(r: Results, study: str) -> str:
    """What the anticipated mortality or lapses are."""
    own = r.settings.mortality if study == "mortality" else r.settings.lapse
    basis = _ANTICIPATED[own.anticipated if r.frames[study]["events"].iloc[0] else "industry"]
    return (
        basis if own.anticipated_multiple == 1 else f"{rate(own.anticipated_multiple)} of {basis}"
    )


def industry_table(settings: Mortality, group: str) -> str:
    basic = settings.basic_set(group)
    if not (rule := settings.modified(group)):
        return basic
    multiples = listed(map(rate, rule.multiples)) + ", by policy year," * (len(rule.multiples) > 1)
    floor = f", and no less than {basic}" * bool(rule.rates)
    return f"{multiples} of {rule.rates or basic}{floor} (9.C.3.b)"


def typical_life(r: Results) -> pd.DataFrame:
    """The rates of the kind of life that is nearest to a male nonsmoker of 45."""
    rates = r.frames["mortality_rates"]
    lives = rates[LIFE].drop_duplicates()
    apart = (lives["issue_age"] - _TYPICAL_AGE).abs()
    apart += 200 * (lives["sex"] != "M") + 200 * (lives["smoker"] != "NS")
    return rates.merge(lives.iloc[[int(apart.argmin())]])


def segment_name(row: Row) -> str:
    parts = [charts.SEXES[row["sex"]], charts.SMOKERS[row["smoker"]]]
    return ", ".join(part for part in (row[SEGMENT[0]], " ".join(parts), row["risk_class"]) if part)


def credibility(r: Results) -> Iterator[Block]:
    method = CREDIBILITY_METHODS[r.settings.mortality.credibility_method]
    yield (
        f"The {method} method, by amount, sets the mortality margins and the grading. Credibility "
        "is measured for each pool of segments."
    )
    rows: list[list[Cell]] = [
        [
            p["pool"],
            num(p["events"]),
            pct(p["ae_amount"]),
            *(pct(p[key]) for key in ("z_limited_fluctuation", "z_buhlmann", "credibility")),
        ]
        for p in r.rows("mortality_pools")
    ]
    headings = ["Pool", "Deaths", "A/E by amount", "Limited Fluctuation", "Bühlmann", "Used"]
    yield Table("Credibility", headings, rows, r.source("VM-20 9.C.5", "mortality_pools"))


@once
def _bases(r: Results) -> Figures:
    life = typical_life(r)
    source = r.source("VM-20 9.C.6 and 9.C.7", "mortality_rates")
    return Figures([charts.mortality_bases(life), charts.grading(life)], source)


def grading(r: Results) -> Iterator[Block]:
    yield (
        "Prudent mortality is the company's, with its margin, through policy year E, and the "
        "industry's, with its margin, after year G or from attained age 100. It grades in a "
        "straight line between. D is the last policy year with 50 claims; S, M and Z follow from D "
        "and credibility. Where G is 0, the industry table is used throughout."
    )
    keys = ["last_sufficient_year", *(f"grading_{letter}" for letter in "smezg")]
    rows: list[list[Cell]] = [
        [p["pool"], *(num(p[key]) for key in keys)] for p in r.rows("mortality_pools")
    ]
    source = r.source("VM-20 9.C.7.b", "mortality_pools")
    yield Table("Grading, in policy years", ["Pool", *"DSMEZG"], rows, source)
    yield _bases(r)


def segments(r: Results) -> Table:
    rows: list[list[Cell]] = [
        [
            segment_name(s),
            s["pool"],
            num(s["events"]),
            pct(s["own_ae"]),
            pct(s["company_ratio"]),
            pct(s["industry_scalar"], 0),
        ]
        for s in r.rows("mortality_segments")
    ]
    headings = ["Segment", "Pool", "Deaths", "Own A/E", "Company rates ÷ table", "Table's multiple"]
    source = r.source("VM-20 9.C.1, 9.C.2 and 9.C.3.h", "mortality_segments")
    return Table("Mortality segments", headings, rows, source)


def lapse_bands(r: Results, product: str | None = None) -> Table:
    rows: list[list[Cell]] = [
        [
            f"{product_name(name)}, {b['band']}",
            num(b["events"]),
            pct(b["ae_amount"], missing="none"),
            *(pct(b[key]) for key in ("z_limited_fluctuation", "anticipated_ratio", "margin")),
        ]
        for name in ([product] if product else r.products)
        for b in r.rows("lapse_bands", product=name)
    ]
    headings = ["Product and band", "Lapses", "A/E by amount", "Credibility"]
    headings += ["Anticipated ÷ industry", "Margin"]
    source = r.source("VM-20 9.A.6 and 9.D.3", "lapse_bands")
    return Table("Lapse credibility and margins", headings, rows, source)


def lapse_directions(r: Results) -> Iterator[Block]:
    yield (
        "Each lapse margin goes in the direction that raises the DR, with the other margins in "
        "place. Bands that move it by less than a dollar are not listed."
    )
    rows: list[list[Cell]] = [
        [
            f"{m['plan']}, {m['band']}",
            pct(m["margin"]),
            change(m["effect_if_up"]),
            change(m["effect_if_down"]),
            DIRECTIONS[m["direction"]],
        ]
        for m in r.rows("lapse_margins")
        if max(abs(m["effect_if_up"]), abs(m["effect_if_down"])) >= 1
    ]
    headings = ["Plan and band", "Margin", "DR if lapses rise", "DR if they fall", "Lapses are"]
    source = r.source("VM-20 9.D.3.e", "lapse_margins")
    table = Table("The direction of each lapse margin", headings, rows, source, folded=True)
    yield table.or_else("No band does.")


def shock(r: Results) -> Iterator[Block]:
    if not (curve := r.values["shock_curve"]) or not r.renews:
        return
    fit, own = r.rows("shock_fit"), r.settings.lapse
    yield (
        f"Term lapses in the last level year are {percent(curve['ceiling'])} ÷ (1 + "
        f"({number(curve['midpoint'], 2)} ÷ jump)^{number(curve['steepness'], 2)}), where the jump "
        "is the new premium ÷ the old. The curve is "
        f"{'fitted to the cells below' if fit else 'given in the settings'}. Its margin is "
        f"{rate(own.shock_margin)} of the odds. {rate(own.selective_share)} of those "
        "who lapse are taken to be as healthy as newly selected lives, and the mortality of those "
        "who stay is raised so that deaths are conserved."
    )
    if fit:
        rows = [
            [
                num(f["premium_jump"], 1),
                usd(f["exposure_amount"]),
                pct(f["actual"]),
                pct(f["fitted"]),
            ]
            for f in fit
        ]
        headings = ["Premium jump", "Amount exposed", "Actual", "Fitted"]
        source = r.source("VM-20 9.D.1", "shock_fit")
        yield Table("The shock lapse", headings, rows, source, folded=True)
