"""The plans, and the assumptions that the settings give, in words."""

from collections.abc import Iterator

from pbrlib.frames.holdings import KINDS
from pbrlib.frames.policies import in_all, policy_count
from pbrlib.interface import words_of
from pbrlib.numerics.sums import total
from pbrlib.reporting.cells import Cell, Number, num, usd
from pbrlib.reporting.document import Table
from pbrlib.reporting.formats import by_year, listed, price, rate
from pbrlib.reporting.results import Results
from pbrlib.reporting.riders import shared_features
from pbrlib.settings.model import Settings
from pbrlib.settings.plans import Plan
from pbrlib.settings.reserves import Purchase, Strategy

Feature = tuple[str, str]


def _features(plan: Plan, settings: Settings) -> Iterator[Feature]:
    yield from words_of(plan.product).features(plan, settings)
    yield from shared_features(plan)
    age = "last" if plan.age_basis == "ALB" else "nearest"
    yield "Valuation table", f"{plan.valuation_table}, age {age} birthday."


def _assumed(plan: Plan) -> Iterator[Feature]:
    costs = plan.expenses
    yield "Industry lapses", f"{by_year(plan.industry_lapse)}."
    yield "Commission", f"{by_year(costs.commission)}."
    yield (
        "Expenses",
        f"{price(costs.per_policy)} a policy a year, {price(costs.per_death)} a death and "
        f"{price(costs.per_lapse)} a lapse. Premium tax is {rate(costs.premium_tax)}.",
    )


def description(r: Results, name: str, with_assumptions: bool = False) -> Table:
    plan = r.settings.plans[name]
    rows = [*_features(plan, r.settings), *(_assumed(plan) if with_assumptions else ())]
    return Table(f"Plan {name}", ["Feature", "Terms"], rows, r.source("VM-20 7.B", "settings"))


def _between(low: int, high: int) -> Number:
    return Number(None, f"{low} to {high}" if low < high else str(low))


def in_force(r: Results, product: str | None = None) -> Table:
    rows: list[list[Cell]] = []
    for name, plan in r.plans(product).items():
        own = r.frame("inforce", plan=name)
        spans = (_between(s.min(), s.max()) for s in (own["issue_date"].dt.year, own["issue_age"]))
        sizes = num(policy_count(own)), usd(total(in_all(own)))
        rows.append([name, plan.category.label, *spans, *sizes])
    headings = ["Plan", "Category", "Issued", "Issue ages", "Policies", "Face amount"]
    return Table("Policies in force", headings, rows, r.source("VM-20 2.A", "inforce"))


def strategy_of(r: Results, group: str) -> Strategy:
    return r.settings.investments.strategy(r.group(group).segment)


def _purchase(buy: Purchase) -> str:
    if buy.kind == "treasury":
        return f"{buy.years}-year Treasuries"
    name = "bonds" if buy.kind == "bullet" else KINDS[buy.kind].lower()
    terms = [
        *[f"callable after {buy.call_after} years"] * bool(buy.call_after),
        *[f"repaid over the last {buy.sinking_years} years"] * bool(buy.sinking_years),
        *[f"amortising over {buy.amortisation_years} years"] * bool(buy.amortisation_years),
        *[f"at {10_000 * buy.extra_spread:+g} bp to the benchmark"] * bool(buy.extra_spread),
    ]
    said = f" ({', '.join(terms)})" * bool(terms)
    return f"{buy.years}-year {name} of PBR credit rating {buy.rating}{said}"


def strategy(own: Strategy) -> str:
    bonds = listed(f"{rate(buy.share)} in {_purchase(buy)}" for buy in own.reinvestment)
    kept = [f"{rate(own.cash_share)} in cash"] * bool(own.cash_share)
    kept += [
        f"{rate(share)} in the {fund} fund" for fund, share in own.fund_shares.items() if share
    ]
    short = "A shortfall is met by selling the same share of every bond."
    if own.borrowing_limit:
        short = (
            f"A shortfall is borrowed up to {rate(own.borrowing_limit)} of the bonds held, at "
            f"{rate(own.borrowing_spread)} over the gross yield of new purchases; then bonds are sold."
        )
    return (
        f"Spare cash is invested {bonds}. "
        + f"Assets are kept {listed(kept)}. " * bool(kept)
        + short
    )
