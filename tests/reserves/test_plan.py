"""The plan of stochastic passes, in one process and as shards carry it out."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from pbrlib.projection import thinning
from pbrlib.projection.driver import Projector
from pbrlib.reserves.cte import cte
from pbrlib.reserves.search import Member, Search
from pbrlib.reserves.stochastic import discounted_deficiencies, scenario_reserves
from pbrlib.scenarios.files import read_stored
from pbrlib.stages import shards
from pbrlib.store.passes import first_plan, pass_maker
from pbrlib.workspace.workflow import job_of
from tests.support.company import Company


def test_a_search_finds_the_assets_that_the_scenarios_need():
    """A dollar short of a scenario's need grows to a deficiency of 2.5, so the SR is their CTE70."""
    needs = np.arange(100.0, 1100.0, 100.0)
    search = Search([Member("a", "company", 0.25), Member("b", "company", 0.75)], 0.0, 40.0)
    while passes := search.wanted():
        assert passes[1].starting_assets == pytest.approx(3 * passes[0].starting_assets)
        search.take(
            {
                own: np.column_stack([np.full(10, -a), 2.5 * (needs / 2 - a)])
                for own in passes
                for a in [own.starting_assets]
            }
        )
    assert search.result().reserve == pytest.approx((800 + 900 + 1000) / 3 - 40, rel=0.001)


def test_rounds_of_shards_give_the_figures_of_one_process(tmp_path):
    """With an aggregation group, a second model for coinsurance, and a product with no SR."""
    treaty = {"kind": "coinsurance", "plans": ["TERM10"], "share": 0.4, "allowance": [0.5, 0.05]}
    company = Company(tmp_path, ["TERM10", "PARWL", "ACCUL"]).set(
        {
            "scenarios.count": 10,
            "reinsurance.quota": treaty,
            "reserves.aggregation_groups": [["term", "par_wl"]],
            "reserves.exclusions.accum_ul": {
                "stochastic": "certification",
                "last_shown": "2024-06-30",
            },
        }
    )
    job = job_of("projection", company.run_to("npr").root)
    scenarios, whole = read_stored(job.inputs["stochastic_set"]), first_plan(job)
    stored, models = pickle.dumps(whole), set()
    pass_maker(job, whole, scenarios).finish(whole)
    while passes := (plan := pickle.loads(stored)).wanted():
        models |= {own.model for own in passes}
        shards = [pass_maker(job, plan, s).make(passes) for s in (scenarios[:3], scenarios[3:])]
        plan.take({own: np.concatenate([shard[own] for shard in shards]) for own in passes})
        stored = pickle.dumps(plan)
    assert models == {"term", "term before coinsurance", "par_wl"}
    assert plan.results() == whole.results()
    assert [len(side["aggregates"]) for side in plan.results().values()] == [1, 1]


@pytest.fixture(scope="module")
def guided(tmp_path_factory):
    """Enough scenarios for a tail, and a block whose cash flows follow the assets."""
    company = Company(tmp_path_factory.mktemp("guided"), ["ACCUL"])
    company.set({"scenarios.count": 400, "reinsurance": {}})
    job = job_of("projection", company.run_to("npr").root)
    return job, read_stored(job.inputs["stochastic_set"])


@pytest.mark.parametrize("sample", [None, 4])
def test_cheap_passes_only_guide_the_search(guided, monkeypatch, sample):
    """The expected SR is by plain iteration, on itemised projections of everything."""
    if sample:
        monkeypatch.setattr(thinning, "KEPT", sample)
        monkeypatch.setattr(thinning, "HOLDINGS_KEPT", sample)
        monkeypatch.setattr(thinning, "WORTH_THINNING", sample)
    job, scenarios = guided
    plan, made = first_plan(job), []
    maker = pass_maker(job, plan, scenarios)
    while passes := plan.wanted():
        made += passes
        plan.take(maker.make(passes))
    assert any(own.rows for own in made)
    assert any(own.thinned for own in made) == bool(sample)
    modeled = plan.models["accum_ul"]
    for strategy, found in modeled.stochastic.items():
        assets = modeled.segment.assets(modeled.prudent, strategy)

        def reserves(amount, assets=assets):
            run = Projector(modeled.block, scenarios.economic(), {}).run(assets, amount)
            return scenario_reserves([discounted_deficiencies(run.statement_value, scenarios)])

        amount = found.steps[-1].starting_assets
        assert found.scenario_reserves == pytest.approx(reserves(amount), rel=1e-9)
        assert found.reserve == pytest.approx(np.sort(reserves(amount))[-120:].mean(), rel=1e-9)
        assert found.reserve == pytest.approx(amount, rel=0.0005)
        slope = (cte(reserves(1.005 * amount)).value - found.reserve) / (0.005 * amount)
        error = cte(found.scenario_reserves).standard_error / (1 - slope)
        assert found.standard_error == pytest.approx(error, rel=0.03)


def test_a_planning_job_s_own_passes_give_the_figures_of_one_process(guided, tmp_path):
    job, scenarios = guided
    whole = first_plan(job)
    pass_maker(job, whole, scenarios).finish(whole)
    files, inputs = {name: tmp_path / name for name in ("plan", "wanted")}, dict(job.inputs)
    while True:
        shards.next_round(replace(job, inputs=inputs, outputs=files))
        if not (plan := pickle.loads(files["plan"].read_bytes())).wanted():
            break
        inputs["plan"] = files["plan"]
        for i in range(3):
            inputs[f"shard_{i}"] = file = tmp_path / f"{i + 1}-of-3.pickle"
            shards.project(replace(job, inputs=inputs, outputs={"shard": file}))
    assert plan.results() == whole.results()
