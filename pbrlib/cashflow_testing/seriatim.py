"""Every policy of the company under the scenarios, from assets equal to the reserve."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd

from pbrlib.assumptions.basis import Basis
from pbrlib.cashflow_testing import search
from pbrlib.cashflow_testing.in_force import Watched
from pbrlib.cashflow_testing.interim import interim_reserves
from pbrlib.cashflow_testing.measures import (
    Course,
    additional_reserve,
    by_year,
    implied_yield,
    measures,
)
from pbrlib.errors import ConvergenceError
from pbrlib.frames.groups import deducted
from pbrlib.numerics.parallel import SERIAL
from pbrlib.numerics.sums import sum_along, total
from pbrlib.numerics.types import Floats
from pbrlib.projection.driver import Projection, Projector
from pbrlib.projection.flows import BENEFITS
from pbrlib.reserves.segment import Segment
from pbrlib.scenarios.ny7 import PIVOT, RatePath, path_set, rate_paths, shock
from pbrlib.scenarios.sets import ScenarioSet
from pbrlib.settings.cft import CashFlowTesting

COMPANY = "company"
_LEAST_SEARCH = 100
EXPENSES = ("premium_costs", "expenses", "claim_expenses", "treaty_settlements")


def opening_position(group: Mapping[str, Any]) -> dict[str, float]:
    """The assets that stand for one group's reserve, from its entry in the minimum reserve.

    The projection collects deferred premiums itself, and leaves out YRT that is not guaranteed.
    """
    parts = {name: float(group[name]) for name in ("deferred_premium", "yrt_credit", "pimr")}
    reserve = float(group["minimum_reserve"])
    parts["treaty_provision"] = float(group.get("treaty_provision", 0.0))
    assets = reserve - parts["deferred_premium"] + deducted(parts) + parts["pimr"]
    return {"reserve": reserve, **parts, "starting_assets": assets}


def yearly(run: Projection, flows: Sequence[str]) -> Floats:
    """The sum of some flows, by scenario and year from 1."""
    monthly = sum_along(np.array([run.flows[name] for name in flows]), axis=0)
    return sum_along(monthly.reshape(len(monthly), -1, 12))


def _with_yields(amounts: Course) -> Course:
    assets, cash = amounts["assets"], np.zeros_like(amounts["assets"])
    cash[:, 1:] = np.diff(assets)
    income = cash + amounts["benefits"] + amounts["expenses"] - amounts["premiums"]
    yields = np.full_like(assets, np.nan)
    yields[:, 1:] = implied_yield(
        income[:, 1:], assets[:, :-1], assets[:, 1:], amounts["reserve"][:, 1:]
    )
    return amounts | {"investment_income": income, "net_cash_flow": cash, "portfolio_yield": yields}


class SeriatimModel:
    """Every group runs until the company's last policy ends, so that their years add up."""

    def __init__(
        self,
        segments: Sequence[Segment],
        basis: Basis,
        starting_assets: Mapping[str, float],
        curve: Floats,
        threads: int = 1,
    ) -> None:
        self._segments = {segment.name: segment for segment in segments}
        self._blocks = {name: segment.block(basis) for name, segment in self._segments.items()}
        self._assets = {name: segment.assets(basis) for name, segment in self._segments.items()}
        self._starting, self.curve, self._threads = starting_assets, curve, threads
        self.years = max(block.terms.years for block in self._blocks.values())

    def _group(
        self, name: str, scenarios: ScenarioSet, watch: int, added: float
    ) -> tuple[Floats, Course]:
        values, parts, runs = [], [], []
        for first in range(0, len(scenarios), SERIAL.lanes):
            tile = scenarios[first : first + SERIAL.lanes]
            kept = min(max(watch - first, 0), len(tile))
            block = Watched(self._blocks[name], self.years, kept)
            run = Projector(block, tile, {}).run(self._assets[name], self._starting[name] + added)
            discount = run.discount[:, ::12]
            values.append(run.statement_value[:, -1] * discount[:, -1])
            if kept:
                runs.append(run)
                flows = {"premiums": ("premiums",), "benefits": BENEFITS, "expenses": EXPENSES}
                part = {
                    key: np.pad(yearly(run, own), ((0, 0), (1, 0))) for key, own in flows.items()
                }
                part |= {"face_amount": block.face, "cash_value": block.value}
                part |= {"assets": run.statement_value, "discount": discount}
                parts.append({key: amounts[:kept] for key, amounts in part.items()})
        if not parts:
            return np.concatenate(values), {}
        c = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
        category = self._segments[name].group.category
        c["reserve"] = interim_reserves(category, runs[0], c["face_amount"], c["cash_value"])
        c["surplus"] = c["assets"] - c["reserve"]
        c["discounted_surplus"] = c["surplus"] * c.pop("discount")
        return np.concatenate(values), c

    def project(
        self, paths: Sequence[RatePath], watch: int = 0, added: Mapping[str, float] | None = None
    ) -> tuple[dict[str, Floats], dict[str, Course]]:
        """For the company and each group: the present value of ending surplus in every scenario,
        and the course of the first ``watch``, which start with level.

        With ``added``, only its groups are projected, each from that much more.
        """
        more = dict.fromkeys(self._segments, 0.0) if added is None else added
        scenarios = path_set(paths, self.curve, 12 * self.years)
        with ThreadPoolExecutor(self._threads) as pool:
            runs = list(pool.map(lambda p: self._group(p, scenarios, watch, more[p]), more))
        whole = (
            sum_along(np.array([values for values, _ in runs]), axis=0),
            {key: sum_along(np.array([c[key] for _, c in runs]), axis=0) for key in runs[0][1]},
        )
        named = dict(zip((COMPANY, *more), (whole, *runs), strict=True))
        return (
            {name: values for name, (values, _) in named.items()},
            {name: _with_yields(c) for name, (_, c) in named.items() if c},
        )


def _additional(
    model: SeriatimModel, seven: Sequence[RatePath], values: Mapping[str, Floats]
) -> dict[str, float]:
    """For groups tested together. It goes to those in deficit in their worst scenario."""
    together = sum_along(np.array(list(values.values())), axis=0)[: len(seven)]
    deficits = {name: max(-float(own[np.argmin(together)]), 0.0) for name, own in values.items()}

    def shared(amount: float) -> dict[str, float]:
        whole = total(list(deficits.values())) or 1.0
        return {name: amount * deficit / whole for name, deficit in deficits.items()}

    def worst(amount: float) -> float:
        return float(model.project(seven, added=shared(amount))[0][COMPANY].min())

    needed = additional_reserve(worst, float(together.min()), tolerance=1.0)
    return {name: float(np.ceil(amount)) for name, amount in shared(needed).items()}


def _notices(results: Mapping[str, Any], seven: Sequence[RatePath]) -> list[str]:
    notices, blocks = [], results["blocks"]
    if needed := results["additional_reserve"]:
        notices.append(
            f"Cash flow testing calls for an additional reserve of ${needed:,.0f}. "
            "It is not in the minimum reserve."
        )
    for name, block in blocks.items():
        own = {path.name: block["scenarios"][path.name] for path in seven}
        failed = [scenario for scenario, result in own.items() if result["present_value"] < 0]
        dipped = [
            s for s, result in own.items() if result["first_negative_surplus"] and s not in failed
        ]
        if failed and name != COMPANY and results["aggregate"] and len(blocks) > 2:
            notices.append(
                f"In cash flow testing, {name} alone ends in deficit under {', '.join(failed)}. "
                "Other products' surplus is counted against that (cft.aggregate)."
            )
        if dipped and name == COMPANY:
            notices.append(
                "In cash flow testing, the company's estimated interim surplus is negative for a "
                f"time under {', '.join(dipped)}. No reserve is added for that."
            )
    return notices


def _with_search(
    model: SeriatimModel, paths: Sequence[RatePath], largest: float
) -> tuple[dict[str, Floats], dict[str, Course], dict[str, dict[str, Any]]]:
    """The coarse grid of shocks takes the lanes that the scenarios leave."""
    grid = search.coarse_grid(largest, float(model.curve[PIVOT]))
    values, courses = model.project([*paths, *map(shock, grid)], watch=len(paths))
    shocks = search.smallest_shocks(
        grid,
        {name: own[len(paths) :] for name, own in values.items()},
        lambda sizes: model.project([shock(size) for size in sizes])[0],
    )
    return values, courses, shocks


def seriatim_test(
    model: SeriatimModel, positions: Mapping[str, Mapping[str, float]], settings: CashFlowTesting
) -> tuple[dict[str, Any], pd.DataFrame, list[str]]:
    """The results, every year's figures, and notices, from each group's opening position."""
    paths = rate_paths(settings)
    seven = [path for path in paths if path.regulatory]
    largest, notices = float(settings.largest_shock), []
    while True:
        try:
            values, courses, shocks = _with_search(model, paths, largest)
            break
        except ConvergenceError as error:
            # A forced sale of borrowed-against bonds can lose more than the net assets.
            if (largest := largest / 2) < _LEAST_SEARCH:
                raise ConvergenceError(f"In a scenario of cash flow testing, {error}") from None
            notices = [
                f"The search for the shock that exhausts surplus stops at {largest:,.0f} basis "
                "points. Some larger shock loses all of a product's assets within a month."
            ]
    added: dict[str, float] = {}
    for group in [list(positions)] if settings.aggregate else [[name] for name in positions]:
        added |= _additional(model, seven, {name: values[name] for name in group})
    amounts = {name: {**own, "additional_reserve": added[name]} for name, own in positions.items()}
    keys = next(iter(amounts.values()))
    amounts[COMPANY] = {key: total([own[key] for own in amounts.values()]) for key in keys}
    results = {
        "basis": settings.basis,
        "aggregate": settings.aggregate,
        "years": model.years,
        "interim_year": min(settings.interim_year, model.years),
        "additional_reserve": amounts[COMPANY]["additional_reserve"],
        "blocks": {
            name: {key: round(amount, 2) + 0.0 for key, amount in amounts[name].items()}
            | {
                "scenarios": {
                    path.name: measures(course, row, settings.interim_year)
                    for row, path in enumerate(paths)
                },
                "shocks": shocks[name],
            }
            for name, course in courses.items()
        },
    }
    return results, by_year(courses, "block", paths), _notices(results, seven) + notices
