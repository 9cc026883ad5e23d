"""3.D.1, 3.D.2 and 3.D.5: the assumptions in general, the model, and expenses."""

from pbrlib import __version__
from pbrlib.reporting.cells import Cell, num, pct, usd
from pbrlib.reporting.document import Bullets, Table
from pbrlib.reporting.exhibits import elections, modeled
from pbrlib.reporting.exhibits.assumptions import anticipated
from pbrlib.reporting.exhibits.experience import has_experience
from pbrlib.reporting.exhibits.groups import segments
from pbrlib.reporting.filing.templates import template_c
from pbrlib.reporting.formats import listed, rate
from pbrlib.reporting.results import Results
from pbrlib.reporting.vm31.answers import Answers, Ask
from pbrlib.reporting.vm31.programs import has_derivatives


def assumptions(r: Results) -> Answers:
    study = r.settings.study
    rows: list[list[Cell]] = [
        [
            label,
            listed(row["level"] for row in r.rows(name, dimension="plan")),
            num(r.rows(name)[0]["exposure"]),
            num(r.rows(name)[0]["events"]),
        ]
        for name, label in (("mortality", "Mortality"), ("lapse", "Lapses"))
        if has_experience(r, name)
    ]
    table = Table(
        f"The studies of {study.start} to {study.end}",
        ["Risk factor", "Plans", "Years exposed", "Events"],
        rows,
        r.source("VM-20 9.C.2 and 9.D.1", "mortality", "lapse"),
    )
    filing = r.settings.filing
    complete = not rows or (filing.study_year and filing.study_lag_months is not None)
    none = "The company has no experience in the study period."
    yield "D.1.c", [table.or_else(none), *[template_c(r)] * bool(rows), *[Ask()] * bool(complete)]
    yield (
        "D.1.d",
        [
            Bullets(
                [
                    f"Anticipated mortality is {anticipated(r, 'mortality')}. Its margins are those "
                    "of VM-20 9.C.6, and it is "
                    "graded to the industry table under 9.C.7.",
                    f"Anticipated lapses are {anticipated(r, 'lapse')}. "
                    "Each band of policy years has a margin that widens as its experience thins.",
                    "Expenses and their margins are given in the settings.",
                    "Default costs and spreads follow VM-20 9.F, from the tables in the workspace.",
                ]
            )
        ],
    )


def cash_flow_models(r: Results) -> Answers:
    yield (
        "D.2.a",
        [
            f"One open-source system, pbrlib {__version__}, runs the experience studies, derives the "
            "assumptions, projects both assets and liabilities, and computes all three reserves. Its "
            "inputs, settings and results are versioned together."
        ],
    )
    yield "D.2.b", [*segments(r)]
    assets = "the holdings of item D.6.d, cash, equity funds and policy loans"
    if has_derivatives(r) or "separate_account" in r.summary:
        others = "any derivatives of item D.6.f and separate accounts of item D.6.p"
        yield "D.2.e", [f"The model's assets are {assets}, with {others}."]
    else:
        none = "The model has no derivative or separate account."
        yield "D.2.e", [f"{none} Its only assets are {assets}."]
    years = r.frames["cash_flows"].groupby("product")["year"].max()
    yield (
        "D.2.f",
        [
            "Both the DR and the SR run until the last policy has matured or expired, so no obligation "
            "remains at the end.",
            r.across(
                "Projection period",
                r.source("VM-20 7.A", "cash_flows"),
                [("Years projected", lambda g: num(years[g["product"]]))],
            ),
        ],
    )
    yield (
        "D.2.h",
        [
            f"{elections.deterministic(r)} Both forms are shown, so that each checks the other.",
            modeled.reserves(r),
        ],
    )


def expenses(r: Results) -> Answers:
    own = r.settings.expenses
    rows: list[list[Cell]] = [
        [
            name,
            *(usd(cost, places=2) for cost in (c.per_policy, c.per_death, c.per_lapse)),
            pct(c.premium_tax, 2),
        ]
        for name, plan in r.plans().items()
        for c in [plan.expenses]
    ]
    headings = ["Plan", "Per policy, a year", "Per death", "Per lapse", "Premium tax"]
    yield (
        "D.5.b",
        [
            "Each policy bears the unit costs of its plan.",
            Table("Anticipated expenses", headings, rows, r.source("VM-20 9.E.1", "expenses")),
        ],
    )
    yield (
        "D.5.e",
        [
            f"Expenses stated in dollars carry a margin of {rate(own.margin)}. Commission and premium "
            "tax carry none."
        ],
    )
    yield (
        "D.5.f",
        [
            f"Expenses stated in dollars grow by {rate(own.inflation)} a year on the anticipated basis "
            f"and {rate(own.inflation + own.inflation_margin)} on the prudent basis, in every year."
        ],
    )
