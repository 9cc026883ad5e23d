"""The asset-share model under a set of scenarios, and its variants."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from pbrlib.cashflow_testing import search
from pbrlib.cashflow_testing.closed_block import ClosedBlock, lapse_adjusted
from pbrlib.cashflow_testing.loans import Loans, policy_loans
from pbrlib.cashflow_testing.measures import Course, additional_reserve, by_year, measures, rounded
from pbrlib.cashflow_testing.run_off import BONDS, RunOff
from pbrlib.cashflow_testing.surplus import dac_tax, expense_inflation, project_surplus
from pbrlib.numerics.elementary import power_each
from pbrlib.numerics.sums import mean
from pbrlib.numerics.types import Floats
from pbrlib.scenarios.ny7 import RatePath, rate_paths, shock
from pbrlib.settings.cft import AssetShare, CashFlowTesting, PolicyLoans

Variant = Literal["base", "stressed_lapses", "moving_lapses", "ladder"]
"""Each but the first changes one thing in the first."""
VARIANTS: tuple[Variant, ...] = get_args(Variant)
_UNFINISHED = 0.05
"""The share of reserves left at the projection's end that draws a notice."""


@dataclass(frozen=True)
class AssetShareModel:
    settings: AssetShare
    block: ClosedBlock
    run_off: RunOff
    testing: CashFlowTesting = field(default_factory=CashFlowTesting)

    @property
    def scale(self) -> float:
        """What takes the closed block to the statement's reserves."""
        return self.settings.statement.reserves / float(self.block.mean_reserves[0])

    def _rates(self, path: RatePath) -> Floats:
        """A year's new money earns the rate at that year's end."""
        start, least = self.settings.new_money_rate, self.settings.minimum_rate
        rates = start + path.shifts(12 * self.settings.years)[::12]
        return np.maximum(rates, start / 2 if least is None else least) if path.floor else rates

    def _lapse_factors(self, path: RatePath, rates: Floats, variant: Variant) -> Floats:
        settings, own = self.settings, self.testing.scenarios.get(path.name)
        if variant == "moving_lapses":
            rule = settings.moving_lapses
            return np.clip(
                power_each(2.0, (rates - rates[0]) / rule.doubling), rule.least, rule.most
            )
        usual, chosen = settings.lapse_factors, own and own.lapse_factor
        if variant == "stressed_lapses":
            usual, chosen = settings.stressed_lapse_factors, own and own.stressed_lapse_factor
        listed = np.array([1.0, *(chosen or getattr(usual, path.direction))])
        return np.asarray(listed[np.minimum(np.arange(len(rates)), len(listed) - 1)])

    def _liabilities(self, paths: Sequence[RatePath], variant: Variant) -> Course:
        """With the new-money rates."""
        rates = np.array([self._rates(path) for path in paths])
        factors = [self._lapse_factors(*pair, variant) for pair in zip(paths, rates, strict=True)]
        return lapse_adjusted(self.block, np.array(factors)) | {"rates": rates}

    def _loans(self, terms: PolicyLoans, assets: float, block: Course) -> Loans:
        reserves, rates = block["mean_reserves"], block["rates"]
        return policy_loans(terms, assets, reserves, rates, self.settings.taxes.income)

    def _assets(self, paths: Sequence[RatePath], block: Course, added: float) -> Course:
        """Scaled so that they start at the reserve, plus ``added``."""
        runs, terms = [self.run_off.along(path) for path in paths], self.settings.loans
        book, cash = (np.array(own) for own in zip(*runs, strict=True))
        shown = {}
        if terms:
            whole = book[0, 0] + (0.0 if terms.in_asset_flows else terms.balance)
            loans = self._loans(terms, whole, block)
            shown = {"fixed_loans": loans.fixed, "variable_loans": loans.variable}
            book, cash = book + loans.balance, cash + loans.cash_flow
            if terms.in_asset_flows:
                # Take out the loans of the scenario that the flows were made for.
                known = {path.name: path for path in rate_paths(self.testing)}
                sources = [known[self.run_off.source(path)] for path in paths]
                made_for = self._liabilities(sources, "base")
                held = self._loans(terms, whole, made_for)
                book, cash = book - held.balance, cash - held.cash_flow
        scale = (self.settings.statement.reserves + added) / book[0, 0]
        amounts = {"existing_assets": book, "asset_flows": cash, **shown}
        return {name: scale * values for name, values in amounts.items()}

    def project(
        self, paths: Sequence[RatePath], variant: Variant = "base", added: float = 0.0
    ) -> Course:
        settings, block = self.settings, self._liabilities(paths, variant)
        rates = block["rates"]
        premiums, reserve = self.scale * block["premiums"], self.scale * block["mean_reserves"]
        given = {
            "new_money_rate": rates,
            "lapse_factor": block["lapse_factor"],
            "survivorship": block["survivorship"],
            "premiums": premiums,
            "reserve": reserve,
            "liability_flows": self.scale * block["liability_flows"],
            "dividend_scale": self.scale * block["dividends"],
            "expense_inflation": expense_inflation(premiums, rates, settings),
            "dac_tax": dac_tax(premiums, settings.taxes),
            **self._assets(paths, block, added),
        }
        terms = settings.ladder if variant == "ladder" else settings.reinvestment
        return project_surplus(given, terms, settings)

    def present_values(
        self, paths: Sequence[RatePath], variant: Variant, added: float = 0.0
    ) -> Floats:
        """Of ending surplus."""
        return self.project(paths, variant, added)["discounted_surplus"][:, -1]


def _variant(
    model: AssetShareModel,
    variant: Variant,
    course: Course,
    paths: Sequence[RatePath],
) -> dict[str, Any]:
    settings = model.testing

    def evaluate(sizes: Floats) -> search.Values:
        return {variant: model.present_values([shock(size) for size in sizes], variant)}

    def swing(row: int) -> float:
        changes = np.abs(np.diff(course["net_cash_flow"][row, 1:]))
        return mean(changes) if changes.size else np.nan

    grid = search.coarse_grid(settings.largest_shock, model.settings.new_money_rate)
    scenarios = {
        path.name: measures(course, row, settings.interim_year)
        | {
            "lapse_factors": [rounded(factor) for factor in _range(course, row)],
            "cash_flow_swing": rounded(swing(row)),
        }
        for row, path in enumerate(paths)
    }
    shocks = search.smallest_shocks(grid, evaluate(grid), evaluate, passes=2)[variant]
    return {"scenarios": scenarios, "shocks": shocks}


def _range(course: Course, row: int) -> tuple[float, float]:
    """The lowest and highest lapse factors, from the second year, in which they first apply."""
    factors = course["lapse_factor"][row]
    applied = factors[min(2, len(factors) - 1) :]
    return applied.min(), applied.max()


def _notices(
    model: AssetShareModel, level: Floats, sources: Mapping[str, str], needed: float
) -> list[str]:
    notices, settings = [], model.settings
    if borrowing := [name for name, source in sources.items() if source not in (name, BONDS)]:
        notices.append(
            f"In the asset-share model, {len(borrowing)} of the {len(sources)} scenarios borrow "
            "another's asset flows, so their calls and prepayments do not follow their own rates."
        )
    if (left := level[-1] / level[0]) > _UNFINISHED:
        notices.append(
            f"The asset-share projection ends after {settings.years} years with {left:.0%} of its "
            "reserves still held. Raise cft.asset_share.years to test the whole run-off."
        )
    if needed:
        notices.append(
            f"The asset-share block needs an additional reserve of {needed:,.1f} ({settings.unit}) "
            "to pass the regulatory scenarios."
        )
    return notices


def asset_share_test(model: AssetShareModel) -> tuple[dict[str, Any], pd.DataFrame, list[str]]:
    """The results, every year's figures, and notices."""
    settings = model.testing
    # The model has one rate, at the term about which the inverted curve turns.
    paths = [path for path in rate_paths(settings) if not path.inverted]
    seven, own, block = [path for path in paths if path.regulatory], model.settings, model.block
    courses = {variant: model.project(paths, variant) for variant in VARIANTS}

    def worst(added: float) -> float:
        return float(model.present_values(seven, "base", added).min())

    needed = additional_reserve(worst, worst(0.0), 1e-9 * own.statement.reserves)
    sources = {path.name: model.run_off.source(path) for path in paths}
    results = {
        "unit": own.unit,
        "years": own.years,
        "interim_year": min(settings.interim_year, own.years),
        "reserve": own.statement.reserves,
        "additional_reserve": rounded(needed),
        "scale": model.scale,
        **{
            name: {"factor": factor, "solved": given is None, "ratio": ratio}
            for name, factor, given, ratio in (
                ("dividends", block.dividend_factor, own.dividend_factor, block.dividend_ratio),
                ("gains", block.gains_factor, own.gains_factor, block.gains_ratio),
            )
        },
        "asset_flows": sources,
        "variants": {
            variant: _variant(model, variant, course, paths) for variant, course in courses.items()
        },
    }
    table = by_year({str(name): course for name, course in courses.items()}, "variant", paths)
    return results, table, _notices(model, courses["base"]["reserve"][0], sources, needed)
