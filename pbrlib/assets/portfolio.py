"""A model segment's starting holdings and strategy, made ready for the asset kernel."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd

from pbrlib.assets.credit import Credit, wal_position
from pbrlib.assets.derivatives import Derivatives
from pbrlib.assets.kernel import HELD, hold_assets
from pbrlib.assets.layout import (
    CONTRACT,
    HOLDING,
    NONE,
    PATH,
    WORK_ROWS,
    Accounts,
    Economy,
    Portfolio,
)
from pbrlib.assets.paths import Tabulated
from pbrlib.assets.purchases import life_months, new_issue
from pbrlib.assets.starting import Starting, starting_holdings
from pbrlib.frames.market import TENORS
from pbrlib.instruments.prepayment import speeds_of
from pbrlib.instruments.prices import YIELDS
from pbrlib.instruments.tenors import swap_place, whole_years
from pbrlib.instruments.terms import flows_of, to_come
from pbrlib.instruments.yields import bond_equivalent
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Floats
from pbrlib.scenarios.sets import ScenarioSet
from pbrlib.settings.options import Options
from pbrlib.settings.reserves import Fund, Strategy


@dataclass(frozen=True)
class Assets:
    portfolio: Portfolio
    fund_shares: Mapping[Fund, float]
    starting_yield: float | None
    """The starting bonds' net book yield, a month. None where there are none."""
    starting: Starting
    today: date
    options: Options
    derivatives: Derivatives = field(default_factory=Derivatives)

    def _supplied(self, labels: list[str]) -> Floats:
        """Each lane's flows from a vendor: its scenario's own, or else those for every other."""
        places = np.flatnonzero(self.portfolio.contracts["vendor"] != NONE).tolist()
        months = int(self.starting.months[places].max(initial=0))
        flows = np.zeros((len(places), months, 2, len(labels)))
        for own, h in zip(flows, places, strict=True):
            terms = self.starting.tables[h].terms
            given = self.starting.credit.supplied[self.starting["asset_id"][h]]
            for lane, label in enumerate(labels):
                payments = to_come(given.get(label, given[""]), self.today)
                found = flows_of(terms._replace(supplied=payments), self.options.prepayment)
                own[: terms.months, :, lane] = np.transpose([found.interest, found.repaid])
        return flows

    def open(
        self, amount: float, lanes: int, years: int, scenarios: ScenarioSet | None = None
    ) -> Accounts:
        """Starting assets of ``amount``: a slice of every bond, or debt if it is negative."""
        portfolio = self.portfolio
        in_bonds = max(amount, 0.0) * (1 - portfolio.cash_share - portfolio.fund_share)
        in_bonds *= self.starting_yield is not None
        bonds = portfolio.holdings
        fields = [bonds[name] * in_bonds for name in ("book", "par", "coupon")] + [
            bonds["book_yield"]
        ]
        book, par, coupon, book_yield = np.repeat(np.array(fields)[..., None], lanes, axis=-1)
        invested, income, gain, new_money = np.zeros((4, 12 * years, lanes))
        return Accounts(
            maturity=bonds["maturity"] * (in_bonds > 0),
            margin=portfolio.contracts["margin"].copy(),
            supplied=self._supplied([""] * lanes if scenarios is None else scenarios.labels),
            book=book,
            par=par,
            coupon=coupon,
            book_yield=book_yield,
            other=np.full(lanes, amount - in_bonds),
            invested=invested,
            income=income,
            gain=gain,
            new_money=new_money,
            statement_value=np.full((years + 1, lanes), float(amount)),
            curve=np.zeros((len(TENORS), lanes)),
            issue_rate=np.zeros((len(portfolio.purchase_share), lanes)),
            work=np.zeros((WORK_ROWS, lanes)),
        )

    def only(self, place: int) -> "Assets":
        """With a dollar of one starting holding, and none of the others."""
        holdings = np.zeros_like(self.portfolio.holdings)
        holdings[place] = own = self.portfolio.holdings[place]
        for name in ("book", "par", "coupon"):
            holdings[name][place] /= own["book"]
        return replace(self, portfolio=self.portfolio._replace(holdings=holdings))

    def held(self, book_value: float, scenarios: ScenarioSet, years: int) -> dict[str, Floats]:
        """So much of the starting holdings, never traded: each of ``HELD``, by month and scenario."""
        portfolio = self.portfolio._replace(cash_share=0.0, fund_share=0.0)
        accounts = replace(self, portfolio=portfolio).open(
            book_value, len(scenarios), years, scenarios
        )
        ones = np.ones(scenarios.yields.shape[:2])
        economy = Economy(np.ascontiguousarray(scenarios.yields), 0 * ones, ones)
        record = np.zeros((len(HELD), 12 * years, len(scenarios)))
        hold_assets(portfolio, economy, accounts, record)
        return dict(zip(HELD, record, strict=True))


class _Tables:
    """Gathers the paths and prices of the holdings that are not plain."""

    def __init__(self, count: int) -> None:
        self.contracts = np.zeros(count, dtype=CONTRACT)
        for name in ("path", "purchase", "vendor"):
            self.contracts[name] = NONE
        self.paths, self.prices = [np.zeros(0, PATH)], [np.zeros((0, YIELDS))]
        self._months = self._rows = 0

    def add(self, places: slice, own: Tabulated, **more: float) -> None:
        fields = {"path": self._months, "months": len(own.path), "row": self._rows}
        fields["reset"] = own.terms.period * own.terms.floats
        for name, value in {**fields, "centre": own.centre, **more}.items():
            self.contracts[name][places] = value
        self.paths.append(own.path)
        self.prices.append(own.prices)
        self._months, self._rows = self._months + len(own.path), self._rows + len(own.prices)


def _add_starting(
    starting: Starting, options: Options, tables: _Tables
) -> tuple[np.ndarray, Floats]:
    """Returns the benchmark of each, and its excess over that which gives today's market value."""
    credit, vendors = starting.credit, 0
    rating = np.where(starting["kind"] == "treasury", 0, starting["rating"]).astype(np.int64)
    excess = starting["spread_bp"] / 10_000 - credit.current[rating, wal_position(starting.wal)]
    rows = starting.frame.iloc[list(starting.tables)].to_dict("records")
    for (h, own), row in zip(starting.tables.items(), rows, strict=True):
        life, more = int(own.path["life"][0]), dict[str, float]()
        spread = row["sale_spread_bp"] / 10_000
        if own.terms.floats:
            on_swaps = float(row["reference_rate"] == "sofr")
            more |= {"margin": np.nan_to_num(row["margin_bp"]) / 10_000, "on_swaps": on_swaps}
            spread = own.centre + on_swaps * credit.swaps[0, swap_place(life)]
        if own.terms.pool:
            more["break_even"] = row["loan_rate"] - options.prepayment.mortgage_spread
        if own.terms.supplied and len(credit.supplied[row["asset_id"]]) > 1:
            more["vendor"], vendors = vendors, vendors + 1
        tables.add(slice(h, h + 1), own, **more)
        excess[h] = spread - credit.current[rating[h], whole_years(life) - 1]
    return rating, excess


def segment_assets(
    bonds: pd.DataFrame,
    strategy: Strategy,
    credit: Credit,
    valuation_date: date,
    default_margin: bool,
    options: Options,
) -> Assets:
    starting, mix = starting_holdings(bonds, credit, valuation_date, options), strategy.reinvestment
    terms = np.array([purchase.years for purchase in mix], dtype=np.int64)
    first_slots, count = (
        len(bonds) + np.cumsum(terms + 1) - (terms + 1),
        len(bonds) + sum(terms + 1),
    )

    def by_slot(values: list[float] | list[int]) -> np.ndarray:
        return np.repeat(values, terms + 1)

    tables, premiums = _Tables(count), np.zeros(len(mix))
    rating, excess = _add_starting(starting, options, tables)
    for kind, (purchase, first) in enumerate(zip(mix, first_slots, strict=True)):
        if issue := new_issue(purchase, options):
            tables.add(slice(first, first + purchase.years + 1), issue, purchase=kind, on_swaps=1.0)
            premiums[kind] = bond_equivalent(issue.terms.rate) - issue.centre

    default_cost = starting.default_costs(strategy.expense, default_margin)
    new_life = by_slot([life_months(purchase, options) for purchase in mix])
    new_rating = by_slot([purchase.rating for purchase in mix])
    new_cost = credit.default_costs(new_rating, new_life / 12, 0.0, default_margin)

    book, holdings = starting["book_value"].astype(np.float64), np.zeros(count, dtype=HOLDING)
    own, whole = holdings[: len(bonds)], total(book)
    own["book"], own["par"] = book / whole, starting["par"] / whole
    own["coupon"] = starting.coupon / whole
    own["book_yield"], own["maturity"] = starting.book_yield, starting.months
    life = starting.months.copy()
    life[list(starting.tables)] = np.ceil(12 * starting.wal[list(starting.tables)] - 1e-9)
    portfolio = Portfolio(
        holdings=holdings,
        contracts=tables.contracts,
        life=np.concatenate([life, new_life]),
        rating=np.concatenate([rating, by_slot([p.rating * (p.kind != "treasury") for p in mix])]),
        excess_spread=np.concatenate([excess, by_slot([float(p.extra_spread) for p in mix])]),
        default_cost=np.vstack([default_cost, new_cost]),
        spreads=credit.graded_spreads(),
        swap_spreads=credit.graded_swaps(),
        paths=np.concatenate(tables.paths, dtype=PATH),
        prices=np.concatenate(tables.prices),
        speeds=speeds_of(options.prepayment),
        purchase_slot=first_slots,
        purchase_years=terms,
        purchase_share=np.array([purchase.share for purchase in mix]),
        option_premium=premiums,
        expense=float(strategy.expense),
        cash_share=float(strategy.cash_share),
        fund_share=total(list(strategy.fund_shares.values())),
        borrowing_limit=float(strategy.borrowing_limit),
        borrowing_spread=float(strategy.borrowing_spread),
    )
    net = starting.book_yield - (default_cost[:, 0] + strategy.expense) / 12
    net_yield = total(book * net) / whole if whole else None
    return Assets(portfolio, strategy.fund_shares, net_yield, starting, valuation_date, options)
