"""3.D.6: assets and scenarios."""

from pbrlib.frames.policies import in_all
from pbrlib.numerics.sums import total
from pbrlib.reporting.document import Bullets
from pbrlib.reporting.exhibits import elections, holdings, modeled, plans, scenarios
from pbrlib.reporting.formats import dollars, listed, rate
from pbrlib.reporting.products import product_name
from pbrlib.reporting.results import Results
from pbrlib.reporting.vm31.answers import Answers, Ask, Part, not_applicable

_FULL_SET = 10_000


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
    yield "D.6.d", [*holdings.portfolio(r), holdings.durations(r), holdings.run_off(r)]
    yield "D.6.e", [*holdings.market_values(r)]
    yield (
        "D.6.h",
        [
            "The factor is the excess, if any, of the starting bonds' mean net spread over that of the "
            "threshold asset. It is added to their default costs, and grades "
            "to nothing by the fourth year.",
            holdings.net_spread_factors(r),
            holdings.SPREADS,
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
    yield "D.6.k", [*holdings.options(r)] or not_applicable("nothing can be prepaid, called or put")
    yield "D.6.l", [modeled.collar(r), *[Ask()] * r.summary["collar"]["within"]]
    yield "D.6.n", _loans(r)
    followed = sorted(r.settings.funds_needed())
    funds = sorted(
        {fund for own in strategies.values() for fund, share in own.fund_shares.items() if share}
    )
    if funds:
        yield (
            "D.6.o",
            [f"Equity investments are held in these funds of the scenarios: {listed(funds)}."],
        )
    else:
        yield "D.6.o", not_applicable("the model holds no equity investment")
    if followed:
        each = "Each fund earns its own monthly return in the scenario, less its expenses."
        yield "D.6.q", [f"{each} Those in use are {listed(followed)}."]
    else:
        yield "D.6.q", not_applicable("the model holds no fund")
    yield "D.6.r", [f"{listed(names)}. {text}" for text, names in _by_strategy(r).items()]
    blend = listed(
        f"{rate(share)} of rating {own}" for own, share in r.settings.rules.alternative_blend
    )
    yield (
        "D.6.s",
        [
            "The alternative buys non-callable corporate bonds of the same average lives: "
            f"{blend}. Each segment reports the strategy that gives its higher modeled reserve.",
            modeled.strategies(r),
        ],
    )
    yield from _scenarios(r)
