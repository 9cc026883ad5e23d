"""3.D.6: assets and scenarios."""

import pandas as pd

from pbrlib.assets.credit import Credit
from pbrlib.frames.policies import in_all
from pbrlib.manual.modeled import ALTERNATIVE_STRATEGY
from pbrlib.numerics.sums import total
from pbrlib.reporting.cells import Cell, num, pct, usd
from pbrlib.reporting.document import Bullets, Table
from pbrlib.reporting.exhibits import elections, modeled, plans, scenarios
from pbrlib.reporting.formats import dollars, listed, rate
from pbrlib.reporting.products import product_name
from pbrlib.reporting.results import Results, Row
from pbrlib.reporting.vm31.answers import Answers, Ask, Part, not_applicable

_DAYS_A_YEAR = 365.25
_FULL_SET = 10_000


def _bonds(r: Results) -> pd.DataFrame:
    bonds = r.frames["assets"]
    days = (bonds["maturity_date"] - pd.Timestamp(r.settings.valuation_date)).dt.days
    return bonds.assign(years=days / _DAYS_A_YEAR)


def _net_spread_factors(r: Results) -> Table:
    credit, bonds = Credit.from_frames(r.frames["spreads"], r.frames["default_costs"]), _bonds(r)

    def factor(g: Row) -> Cell:
        own = bonds[bonds["product"].isin(["", r.group(g["product"]).segment])]
        rating, years, spread, book = (
            own[key].to_numpy() for key in ("rating", "years", "spread_bp", "book_value")
        )
        expense = plans.strategy_of(r, g["product"]).expense
        return num(
            10_000 * credit.net_spread_adjustment(rating, years, spread / 10_000, book, expense), 1
        )

    source = r.source("VM-20 9.F.1.c", "assets", "spreads", "default_costs")
    return r.across("The factor in the first year", source, [("Basis points", factor)])


def _portfolio(r: Results) -> Table | str:
    bonds = _bonds(r)

    def row(label: str, own: pd.DataFrame) -> list[Cell]:
        book = total(own["book_value"])
        coupon, years, spread = (
            total(own[key] * own["book_value"]) / book if book else None
            for key in ("coupon", "years", "spread_bp")
        )
        return [label, num(len(own)), usd(book), pct(coupon, 2), num(years, 1), num(spread)]

    if bonds.empty:
        return "The assets file holds no bonds, so every segment starts from cash."
    rows = [*(row(str(rating), own) for rating, own in bonds.groupby("rating")), row("All", bonds)]
    headings = [
        "PBR credit rating",
        "Bonds",
        "Book value",
        "Coupon",
        "Years to maturity",
        "Spread, bp",
    ]
    title = "The bonds before they are scaled, with means by book value"
    return Table(title, headings, rows, r.source("VM-20 7.D and 9.F.3", "assets"), totalled=True)


def _segmentation(r: Results) -> list[Part]:
    held = [
        f"{product_name(str(product)) if product else 'Shared by all segments'}: "
        f"{dollars(total(own['book_value']))}."
        for product, own in r.frames["assets"].groupby("product")
    ]
    if not held:
        return not_applicable("the assets file holds no bonds")
    return ["The bonds' book value is assigned as follows.", Bullets(held)]


def _by_strategy(r: Results) -> dict[str, list[str]]:
    """The products that share each strategy, by its description."""
    found: dict[str, list[str]] = {}
    for name in r.groups:
        found.setdefault(plans.strategy(plans.strategy_of(r, name)), []).append(product_name(name))
    return found


def _loans(r: Results) -> list[Part]:
    balance = total(in_all(r.frames["inforce"], "loan_balance"))
    if not any(getattr(plan, "loans", None) for plan in r.plans().values()):
        return not_applicable("no plan makes policy loans")
    return [
        f"Loans of {dollars(balance)} are modeled policy by policy, with no proxy. A loan grows at "
        "its plan's rate, and is repaid from the benefit. Where the plan gives a rate of "
        "utilization, the loan is reset to that share of the cash value on each anniversary."
    ]


def _scenarios(r: Results) -> Answers:
    if not modeled.with_sr(r):
        yield "D.6.t", not_applicable("every SR is excluded")
        yield "D.6.u", not_applicable("every SR is excluded")
        return
    full, elected = modeled.with_full_sr(r), elections.elected(r)
    if full:
        yield "D.6.t", [*modeled.convergence(r)]
    if elected:
        yield "D.6.t", [elections.in_use(r), elections.today(r)]
    if r.scenario_count >= _FULL_SET or not full:
        yield (
            "D.6.t",
            [Ask("Explain any change in the number or choice of scenarios since last year.")],
        )
    imported = r.settings.scenarios.stochastic_file
    yield (
        "D.6.u",
        [
            scenarios.origin(r)
            + f" A full SR uses the first {r.scenario_count:,} in order, with equal weights, and "
            "picks no subset." * bool(full),
            *[f"{elections.in_use(r)} See item D.11.j. {elections.picker(r)}"] * bool(elected),
            *[Ask()] * (not imported or "file_numbers" in r.values["generator"]),
        ],
    )


def assets(r: Results) -> Answers:
    yield (
        "D.6.a",
        [
            "For the DR and the SR in turn, starting assets are iterated until they are within 0.05% "
            "of the reserve that they give, before any added amount or Method 1's margin. "
            "Those of the greater reserve are shown.",
            r.across(
                "Starting assets",
                r.source("VM-20 7.D", "summary"),
                [
                    modeled.amount("Starting assets", "starting_assets"),
                    modeled.amount("PIMR", "pimr"),
                    modeled.amount("Modeled reserve, before YRT and phase-in", "modeled_reserve"),
                ],
            ),
        ],
    )
    yield "D.6.c", _segmentation(r)
    yield "D.6.d", [_portfolio(r)]
    yield (
        "D.6.h",
        [
            "The factor is the excess, if any, of the starting bonds' mean net spread over that of the "
            "threshold asset. It is added to their default costs, and grades "
            "to nothing by the fourth year.",
            _net_spread_factors(r),
        ],
    )
    yield (
        "D.6.i",
        [
            "These are the rates of the DR's scenario; assumptions.xlsx lists them. They include gains "
            "and losses on sales, so they can jump as the last bonds are sold.",
            modeled.earned_rates(r),
        ],
    )
    strategies = {name: plans.strategy_of(r, name) for name in r.groups}
    costs = [f"{rate(own.expense)} for {product_name(name)}" for name, own in strategies.items()]
    yield "D.6.j", [f"The yearly expense, as a share of statement value, is {listed(costs)}."]
    yield "D.6.l", [modeled.collar(r), *[Ask()] * r.summary["collar"]["within"]]
    yield "D.6.n", _loans(r)
    funds = sorted(
        {fund for own in strategies.values() for fund, share in own.fund_shares.items() if share}
    )
    if funds:
        yield (
            "D.6.o",
            [f"Equity investments are held in these funds of the scenarios: {listed(funds)}."],
        )
        yield (
            "D.6.q",
            ["Each fund earns its own monthly return in the scenario, less investment expense."],
        )
    else:
        yield "D.6.o", not_applicable("the model holds no equity investment")
        yield "D.6.q", not_applicable("the model holds no fund")
    yield "D.6.r", [f"{listed(names)}. {text}" for text, names in _by_strategy(r).items()]
    ratings = listed(str(rating) for rating, _ in ALTERNATIVE_STRATEGY)
    yield (
        "D.6.s",
        [
            "The alternative buys bonds of the same terms, split equally between PBR credit ratings "
            f"{ratings}. Each segment reports the strategy that gives its higher modeled reserve.",
            modeled.strategies(r),
        ],
    )
    yield from _scenarios(r)
