"""3.D.3: mortality."""

from collections.abc import Iterator

import pandas as pd

from pbrlib.assumptions.improvement import future_scale
from pbrlib.assumptions.segments import SEGMENT, with_segments
from pbrlib.experience.cells import summed
from pbrlib.experience.credibility import credibility, standard_error
from pbrlib.frames.market import SEXES, by_sex_and_age
from pbrlib.frames.policies import in_all, policy_count
from pbrlib.manual import mortality as manual
from pbrlib.numerics.sums import total
from pbrlib.reporting import charts
from pbrlib.reporting.cells import Cell, num, pct, usd
from pbrlib.reporting.document import Bullets, Table
from pbrlib.reporting.exhibits import assumptions, experience
from pbrlib.reporting.formats import listed, number, percent, rate
from pbrlib.reporting.results import Results
from pbrlib.reporting.vm31.answers import Answers, Ask, Part, not_applicable

_SIGMA = "\N{GREEK SMALL LETTER SIGMA}"
_AGES, _YEARS = (25, 45, 65, 85, 95), (1, 10, 20)


def _conservation(r: Results) -> list[Part]:
    rows: list[list[Cell]] = []
    for pool in r.rows("mortality_pools"):
        own = r.frame("mortality_segments", pool=pool["pool"])
        if len(own) > 1 and pool["credibility"] > 0:
            expected = total(own["company_ratio"] * own["expected_amount"])
            rows.append([pool["pool"], num(len(own)), usd(pool["event_amount"]), usd(expected)])
    if not rows:
        return not_applicable("no segment's rates rest on the experience of others")
    headings = ["Pool", "Segments", "Actual claims", "Expected on the segments' rates"]
    source = r.source("VM-20 9.C.2.d", "mortality_pools", "mortality_segments")
    return [
        "The segments of a pool share its experience. Their multiples of the table are scaled so "
        "that together they expect the pool's actual claims.",
        Table("Claims conserved in each pool", headings, rows, source),
    ]


def _pool_sums(r: Results) -> Iterator[tuple[str, pd.DataFrame]]:
    cells = with_segments(r.frames["mortality_cells"], r.settings.plans)
    cells = cells.merge(r.frames["mortality_segments"][[*SEGMENT, "pool"]], on=SEGMENT)
    for pool, own in cells.groupby("pool"):
        if total(own["event_amount"]) > 0 and total(own["expected_amount"]) > 0:
            yield str(pool), summed(own, [])


def _credibility_steps(r: Results) -> Iterator[Part]:
    method = r.settings.mortality.credibility_method
    rows: list[list[Cell]] = []
    for pool, sums in _pool_sums(r):
        own, z = sums.iloc[0], pct(credibility(sums, method)[0], 2)
        if method == "buhlmann":
            rows.append(
                [pool, *(num(own[key]) for key in ("expected_amount", "moment_b", "moment_c")), z]
            )
        else:
            fixed = (
                pct(manual.LIMITED_FLUCTUATION_ERROR, 0),
                num(manual.LIMITED_FLUCTUATION_QUANTILE, 2),
            )
            ratio = own["event_amount"] / own["expected_amount"]
            rows.append([pool, *fixed, num(ratio, 6), num(standard_error(sums)[0], 6), z])
    if not rows:
        return
    if method == "buhlmann":
        headings = ["Pool", "A", "B", "C", "Z"]
        yield (
            f"Z = A ÷ (A + ({manual.BUHLMANN_B_FACTOR} B − {manual.BUHLMANN_C_FACTOR} C) ÷ "
            f"({manual.BUHLMANN_VARIANCE} A)). Over all lives, A sums amount × exposure × rate, B "
            "sums amount² × exposure × rate, and C sums the square of each term of A."
        )
    else:
        headings = ["Pool", "r", "z", "m", _SIGMA, "Z"]
        yield (
            f"Z = r m ÷ (z {_SIGMA}), up to 100%. Here m is the A/E ratio by amount, {_SIGMA} its "
            "standard error, r the error allowed and z the normal quantile."
        )
    yield Table(
        "The steps to credibility", headings, rows, r.source("VM-20 9.C.5", "mortality_cells")
    )


def _industry_tables(r: Results) -> Iterator[Part]:
    own = r.settings.mortality
    groups = sorted(set(r.frames["mortality_segments"]["mortality_group"]))
    apart = [name for name in groups if name in own.groups]
    if apart != groups:
        whose = f"Outside {listed(apart)}, each" if apart else "Each"
        yield f"{whose} segment takes the table for its lives from the set {own.industry_set}:"
        yield Bullets([*dict.fromkeys(r.frame("tables", set=own.industry_set)["table"])])
    for name in apart:
        theirs = own.of(name)
        yield (
            f"The group {name} takes {assumptions.industry_table(own, name)}. It is improved from "
            f"{manual.TABLE_DATE[theirs.industry_table]}, and bears the margins prescribed for "
            f"{theirs.industry_table}, plus {rate(theirs.additional_margin)}:"
        )
        yield Bullets([*dict.fromkeys(r.frame("tables", set=theirs.industry_set)["table"])])
    if any(map(own.modified, apart)):
        yield Ask(
            "Give the reasons for the choice of each table, why the basic table does not reflect "
            "each modified group, and the grounds for its rates."
        )


def _improvement(r: Results) -> Iterator[Part]:
    own, today = r.settings.mortality, r.settings.valuation_date
    company = "to the same date" if own.improve_company_rates else "only to the center of the study"
    yield (
        "The industry table is improved by the historical scale from "
        f"{manual.TABLE_DATE[own.industry_table]} "
        f"to {today}, and company rates {company}, with no margin. From then both improve for "
        f"{manual.FUTURE_IMPROVEMENT_YEARS} years, at {rate(own.future_improvement)} of the future "
        "scale: the unloaded one when anticipated, and the loaded one when prudent."
    )
    past = by_sex_and_age(r.frames["historical_improvement"], "rate")
    scales = [
        future_scale(r.frames["future_improvement"], column, own.future_improvement)
        for column in ("unloaded", "loaded")
    ]
    rows: list[list[Cell]] = [
        [
            f"{charts.SEXES[sex].capitalize()}, {age}",
            pct(past[s, age], 2),
            *(pct(scale[year - 1, s, age], 2) for year in _YEARS for scale in scales),
        ]
        for s, sex in enumerate(SEXES[: len(past)])
        for age in _AGES
    ]
    headings = ["Attained age", "Historical"]
    headings += [
        f"Year {year}, {basis}" for year in _YEARS for basis in ("no margin", "with margin")
    ]
    source = r.source("VM-20 9.C.3.g and 9.C.7.f", "historical_improvement", "future_improvement")
    yield Table(
        "Annual improvement at sample ages; assumptions.xlsx has them all", headings, rows, source
    )
    life = assumptions.typical_life(r)
    first = life.iloc[0]
    if (printed := first["table_rate"]) > 0:
        yield (
            f"For example, take a {charts.life_name(life)}, in policy year {first['policy_year']}. "
            f"The table's rate is {number(1000 * printed, 4)} per 1,000. Improvement to the "
            f"valuation date multiplies it by {number(first['industry'] / printed, 5)}, "
            f"giving {number(1000 * first['industry'], 4)}."
        )


def _adjustments(r: Results) -> list[Part]:
    own = r.settings.mortality
    made = ["Years after a level premium period are left out of the study, and modeled apart."]
    if own.anticipated_multiple != 1:
        made.append(f"The anticipated rates are multiplied by {rate(own.anticipated_multiple)}.")
    if own.class_relativities:
        classes = listed(f"{name} {rate(v)}" for name, v in own.class_relativities.items())
        made.append(f"Before claims are conserved, the risk classes stand at {classes}.")
    return [Bullets(made)]


def _npr_table(r: Results) -> str:
    multiples = r.frames["npr"].groupby("plan")["cso_multiple"].max()
    raised = [
        f"to {percent(value, 0)} for {plan}" for plan, value in multiples.items() if value > 1
    ]
    test = (
        "Each plan's future claims were valued on anticipated mortality and on its valuation table."
    )
    if not raised:
        return f"{test} No policy's NPR needed a higher table."
    return (
        f"{test} The table was raised {listed(raised)}, and each policy keeps "
        "the greater of its two reserves."
    )


def mortality(r: Results) -> Answers:
    own, policies = r.settings.mortality, r.frames["inforce"]
    yield (
        "D.3.a",
        [
            "A segment is a mortality group of plans, a sex, a smoking status and a risk class. Its "
            "company rates are a multiple of the industry table.",
            assumptions.segments(r),
        ],
    )
    yield "D.3.b", [*experience.study_results(r, "mortality")]
    yield "D.3.c", [*_industry_tables(r)]
    yield "D.3.d", _conservation(r)
    yield "D.3.g", _adjustments(r)
    yield (
        "D.3.h",
        [
            *assumptions.credibility(r),
            *_credibility_steps(r),
            "The model applies no cap to the amounts in the company's study.",
        ],
    )
    yield "D.3.i", [*_improvement(r)]
    rated = policies[policies["mortality_rating"] > 1]
    by_count = policy_count(rated) / policy_count(policies)
    share = total(in_all(rated)) / total(in_all(policies))
    yield (
        "D.3.k",
        [
            f"Substandard lives are {percent(by_count)} of the policies and "
            f"{percent(share)} of the face amount. A policy's rating multiplies its mortality on every "
            "basis."
            + " Item D.4.i gives the adjustment for mortality after a level period."
            * r.renews
        ],
    )
    yield "D.3.l", [*assumptions.grading(r), "The rates are not smoothed."]
    compared = experience.against_anticipated(r, "mortality")
    yield "D.3.m", [compared.or_else("There is no company experience to compare.")]
    if any(pool["credibility"] > 0 for pool in r.rows("mortality_pools")):
        yield (
            "D.3.m",
            [
                "The anticipated rates come from this same study, so the ratios show how they fit each "
                "product, and are no independent test. Item D.3.a has each segment's own ratio."
            ],
        )
    yield "D.3.n", [_npr_table(r)]
    added = (
        f"{rate(own.additional_margin)} of the rate is" if own.additional_margin else "Nothing is"
    )
    yield (
        "D.3.o",
        [
            f"{added} added to the prescribed margins."
            + " Item D.3.c gives the groups that differ."
            * any(group.additional_margin is not None for group in own.groups.values()),
            *[Ask()] * (not own.additional_margin),
        ],
    )
