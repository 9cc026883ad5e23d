"""Policy-scenario-months a second for each product, counting only months that are projected."""

import numpy as np

from benchmarks.blocks import Company, sample_company
from benchmarks.timing import seconds
from pbrlib.numerics.parallel import Workers
from pbrlib.projection.driver import Projector
from pbrlib.projection.tile import LiabilityTile
from pbrlib.reserves.segment import Segment
from pbrlib.scenarios.sets import ScenarioSet
from pbrlib.scenarios.stochastic import stochastic_set

POLICIES, SCENARIOS = 20_000, 256


def _row(company: Company, segment: Segment, scenarios: ScenarioSet) -> str:
    basis, risks = company.assumptions.basis("prudent"), company.generator.risks
    block, assets, lanes = segment.direct(basis), segment.assets(basis), Workers().lanes
    policies = block.terms.policies
    months = int((policies.last_month - policies.elapsed).sum())

    def liabilities() -> None:
        tile = LiabilityTile(block, scenarios[:lanes], risks, lanes)
        for year in range(block.terms.years):
            tile.flows(year, [np.full(lanes, 0.045)])

    def coupled(threads: int) -> float:
        return seconds(
            lambda: Projector(block, scenarios, risks, Workers(threads)).run(assets, 1e7), 2
        )

    alone, one, two = months * lanes / seconds(liabilities, 3), coupled(1), coupled(2)
    with_assets = months * len(scenarios) / one
    rates = f"{alone / 1e6:>14,.0f}{with_assets / 1e6:>14,.0f}"
    return f"{segment.product:10}{len(policies.face):>10,}{rates}{one / two:>14.2f}"


def run() -> None:
    company = sample_company(POLICIES)
    scenarios = stochastic_set(company.generator, np.arange(1, SCENARIOS + 1))
    print(f"Million policy-scenario-months a second on one thread, {SCENARIOS} scenarios")
    print(f"{'':10}{'policies':>10}{'kernel':>14}{'with assets':>14}{'2 threads ÷ 1':>14}")
    for segment in company.segments:
        print(_row(company, segment, scenarios))
