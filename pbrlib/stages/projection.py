"""Project each segment for its deterministic and stochastic reserves and the exclusion test."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from pbrlib.assets.starting import starting_holdings
from pbrlib.assumptions.basis import Assumptions
from pbrlib.errors import setting_error
from pbrlib.numerics.sums import sum_along, total
from pbrlib.projection.driver import Projection
from pbrlib.projection.flows import FLOWS
from pbrlib.reserves.lapse_margins import directions_from
from pbrlib.reserves.modeled import Deterministic, Modeled, Stochastic
from pbrlib.reserves.outcome import Outcome, sixteen_reserves
from pbrlib.reserves.plan import Plan, Valued
from pbrlib.reserves.segment import Segment
from pbrlib.scenarios.files import read_stored
from pbrlib.scenarios.prescribed import NAMES
from pbrlib.scenarios.sets import ScenarioSet
from pbrlib.store.job import Job
from pbrlib.store.models import stacked, stored_assumptions, stored_credit
from pbrlib.store.passes import first_plan, pass_maker


def _by_year(run: Projection) -> pd.DataFrame:
    flows = {name: sum_along(run.flows[name][0].reshape(-1, 12)) for name in FLOWS}
    earned = np.cumprod(1 + run.earned_rate[0].reshape(-1, 12), axis=1)[:, -1] - 1
    years = np.arange(1, len(earned) + 1)
    return pd.DataFrame(
        {"year": years, **flows, "earned_rate": earned, "assets": run.statement_value[0, 1:]}
    )


def _run_off(modeled: Modeled, result: Outcome, scenario: ScenarioSet) -> pd.DataFrame:
    """The DR's starting holdings in its scenario, never traded, beside the policies' net outgo."""
    run, segment = modeled.deterministic[result.strategy].projection, modeled.segment
    assets, years = segment.assets(modeled.prudent), run.statement_value.shape[1] - 1
    amount = float(run.statement_value[0, 0]) - run.opening_apart
    held = assets.held(total(assets.open(amount, 1, years).book), scenario, years)
    outgo = run.flows.outgo_at_start + run.flows.outgo_at_end
    return pd.DataFrame({
        "year": np.arange(1, years + 1),
        "book_value": held["book_value"][::12, 0],
        "asset_cash_flow": sum_along(held["cash"][:, 0].reshape(-1, 12)),
        "liability_outgo": sum_along(outgo[0].reshape(-1, 12)),
    })  # fmt: skip


def _holdings(job: Job, segments: list[Segment]) -> pd.DataFrame:
    """A holding that segments share shows the highest of their default costs."""
    bonds, own, credit = job.frame("assets"), job.settings.investments, stored_credit(job)

    def lines(held: pd.DataFrame, expense: float) -> pd.DataFrame:
        return starting_holdings(held, credit, job.settings.valuation_date, own.options).lines(
            expense
        )

    whole = lines(bonds, own.expense)
    costs = pd.concat(
        [lines(s.bonds, s.strategy.expense)["default_cost_bp"] for s in segments], axis=1
    )
    return whole.assign(default_cost_bp=costs.max(axis=1).combine_first(whole["default_cost_bp"]))


def _tables(
    modeled: Modeled, result: Outcome, gross: tuple[Modeled, Outcome]
) -> dict[str, pd.DataFrame]:
    solved: dict[str, Mapping[str, Deterministic | Stochastic]] = {"dr": modeled.deterministic}
    reserves, numbers, weights = np.zeros(0), None, {}
    if result.sr is not None:
        solved["sr"], own = modeled.stochastic, modeled.stochastic[result.strategy]
        reserves, numbers = own.scenario_reserves, own.numbers
        weights = {} if own.weights is None else {"weight": own.weights}
    numbers = np.arange(1, len(reserves) + 1) if numbers is None else numbers
    iterations = [
        (component, strategy, number, *step)
        for component, by_strategy in solved.items()
        for strategy, search in by_strategy.items()
        for number, step in enumerate(search.steps, 1)
    ]
    tested = {"pattern": NAMES, "reserve": sixteen_reserves(modeled, result, True)}
    tested["reserve_before_reinsurance"] = sixteen_reserves(*gross, False)
    return {
        "starting_assets": pd.DataFrame(
            iterations, columns=["component", "strategy", "iteration", "starting_assets", "reserve"]
        ),
        "scenario_reserves": pd.DataFrame({"scenario": numbers, "reserve": reserves, **weights}),
        "cash_flows": _by_year(modeled.deterministic[result.strategy].projection),
        "exclusion_test": pd.DataFrame({"scenario": np.arange(1, len(NAMES) + 1), **tested}),
        "lapse_margins": modeled.lapse_margins,
    }


def _prudent_lapses(assumptions: Assumptions, margins: pd.DataFrame) -> pd.DataFrame:
    rates = assumptions.lapse[["plan", "policy_year", "band", "anticipated", "margin"]]
    rates = rates.assign(prudent=assumptions.lapse_rates("prudent", directions_from(margins)))
    return rates.merge(margins[["plan", "band", "direction"]], on=["plan", "band"])


def _notices(segment: Segment, result: Outcome) -> Iterator[str]:
    name, election = segment.name, segment.election
    if election and result.sr is not None:
        text = f"{name} does not pass the elected stochastic exclusion test, so its SR is computed."
        barred = " Its ratio is low, but after a failed test the ratio test is barred (6.A.2.d)."
        yield text + barred * result.sert_barred
    if election and election.deterministic and result.dr is not None:
        yield f"{name} is not excluded from the DR: it must pass both exclusion tests (6.B)." + (
            " This year's premiums fail, which ends its standing pass (6.B.4)."
        ) * bool(election.closed_and_passed and result.net_premium_test_passes is False)


def _refuse_the_wrong_npr(valued: Mapping[str, Valued]) -> None:
    """The NPR was found as the election has it (3.B.5 and 3.B.6)."""
    for side, groups in valued.items():
        for modeled, result in groups.values():
            settings, group = modeled.segment.settings, modeled.segment.group
            basic = not all(map(settings.npr_values_guarantee, group.plans))
            if group.category.has_guarantee and basic and result.dr is not None:
                raise setting_error(
                    f"reserves.exclusions.{group.exclusion_group}.deterministic",
                    f"{group.name} fails an exclusion test {side} reinsurance, so it has a DR, and "
                    "its indexed plans need the NPR of 3.B.5. Set this to false",
                )


def _shortage(bonds: pd.DataFrame, needed: Mapping[str, float]) -> Iterator[str]:
    """Segments draw first on their own bonds, then on those that they share."""

    def held(segment: str) -> float:
        return total(bonds["book_value"][bonds["product"] == segment])

    lacking = {name: amount - held(name) for name, amount in needed.items() if amount > held(name)}
    if (short := total(list(lacking.values())) - held("")) >= 1:
        yield (
            f"The assets file is ${short:,.0f} short of the starting assets for {', '.join(lacking)}. "
            "A segment's bonds are scaled up, and one with none starts from cash."
        )


def run(job: Job) -> None:
    if "plan" in job.inputs:  # Shards have made every pass.
        plan: Plan = job.scratch("plan")
    else:
        plan = first_plan(job)
        if plan.wanted():
            scenarios = read_stored(job.inputs["stochastic_set"], economic=True)
            pass_maker(job, plan, scenarios).finish(plan)
    _refuse_the_wrong_npr(plan.valued)
    after = plan.valued["after"]
    before = plan.valued.get("before", after)
    scenario = read_stored(job.inputs["exclusion_set"]).for_the_dr()
    tables = stacked({
        name: {**_tables(*pair, before[name]), "asset_run_off": _run_off(*pair, scenario)}
        for name, pair in after.items()
    })  # fmt: skip
    needed: dict[str, float] = {}
    for modeled, result in after.values():
        segment = modeled.segment.group.segment
        needed[segment] = needed.get(segment, 0.0) + result.starting_assets
    job.write(
        modeled=plan.results(),
        **tables,
        holdings=_holdings(job, [modeled.segment for modeled, _ in after.values()]),
        prudent_lapse_rates=_prudent_lapses(stored_assumptions(job), tables["lapse_margins"]),
        notices=[
            notice
            for modeled, result in after.values()
            for notice in _notices(modeled.segment, result)
        ]
        + list(_shortage(job.frame("assets"), needed)),
    )
