"""The stochastic, exclusion test and representative scenarios."""

from collections.abc import Iterable

import pandas as pd

from pbrlib.assumptions.risks import Distribution
from pbrlib.inputs.treasury import YIELD_COLUMNS
from pbrlib.pipeline.job import Job
from pbrlib.progress import tracked
from pbrlib.scenarios import sources
from pbrlib.scenarios.files import write_scenarios
from pbrlib.scenarios.prescribed import exclusion_test_index
from pbrlib.scenarios.representative import ONE_STANDARD_ERROR, representative_set
from pbrlib.scenarios.sets import ScenarioSet
from pbrlib.scenarios.stochastic import BLOCK, stochastic_index
from pbrlib.scenarios.summary import Percentiles


def run(job: Job) -> None:
    settings, simplified = job.settings, job.settings.simplified
    notices = sources.built_in_notices(settings)
    rates = sources.rates_from(settings, job.frame("treasury"), "files.treasury", notices)
    distributions = {name: Distribution(**d) for name, d in job.json("distributions").items()}
    generator = sources.generator_from(settings, rates, distributions)
    tables = []

    def store(name: str, blocks: Iterable[ScenarioSet], index: pd.DataFrame) -> None:
        percentiles = Percentiles()
        write_scenarios(job.outputs[name], percentiles.watching(blocks), parquet=True)
        job.write(**{f"{name}_index": index})
        tables.append(percentiles.table().assign(set=name).set_index("set").reset_index())

    count = settings.scenarios.count
    blocks = tracked(
        sources.stochastic_source(generator, job.root, notices), -(-count // BLOCK), "scenarios"
    )
    store("stochastic", blocks, stochastic_index(count))
    store(
        "exclusion_test",
        [sources.exclusion_test_source(generator, job.root, notices)],
        exclusion_test_index(),
    )
    for name, percentile, own in (
        ("representative", simplified.percentile, True),
        ("objectivity", ONE_STANDARD_ERROR, False),
    ):
        scenarios, index = representative_set(
            generator, percentile, simplified.capital_percentile, per_risk_percentiles=own
        )
        store(name, [scenarios], index)
    file = settings.scenarios.stochastic_file
    job.write(
        percentiles=pd.concat(tables),
        generator={
            "stochastic_source": file.path if file else "the built-in Academy generator",
            "count": count,
            "curve": dict(zip(YIELD_COLUMNS, rates.curve.tolist(), strict=True)),
            "mean_reversion_point": rates.mean_reversion_point,
        },
        notices=notices,
    )
