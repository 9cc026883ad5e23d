"""The stochastic, exclusion test and representative scenarios."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from pbrlib.frames.market import YIELD_COLUMNS
from pbrlib.progress import tracked
from pbrlib.scenarios import sources
from pbrlib.scenarios.economy import NAMES_OF
from pbrlib.scenarios.files import write_scenarios
from pbrlib.scenarios.prescribed import exclusion_test_index
from pbrlib.scenarios.profile import Profiler
from pbrlib.scenarios.representative import (
    Indexed,
    capital_set,
    one_standard_error_set,
    representative_set,
)
from pbrlib.scenarios.sets import BLOCK, ScenarioSet
from pbrlib.scenarios.stochastic import stochastic_index
from pbrlib.scenarios.summary import Percentiles
from pbrlib.settings.calibration import percentile_of
from pbrlib.store.generator import stored_distributions
from pbrlib.store.job import Job


def _in_turn(by_product: Mapping[str, Indexed]) -> tuple[list[ScenarioSet], pd.DataFrame]:
    """Each product's set, numbered on from the last one's."""
    sets, indexes, last = [], [], 0
    for product, (own, index) in by_product.items():
        sets.append(replace(own, numbers=own.numbers + last))
        indexes.append(index.assign(scenario=sets[-1].numbers, product=product))
        last += len(own)
    return sets, pd.concat(indexes, ignore_index=True)


def run(job: Job) -> None:
    settings, simplified = job.settings, job.settings.simplified
    notices = sources.built_in_notices(settings)
    economy = sources.economy_from(settings, job.frame("treasury"), "files.treasury", notices)
    generator = sources.generator_from(settings, economy, *stored_distributions(job))
    tables = []

    def store(name: str, blocks: Iterable[ScenarioSet], index: pd.DataFrame) -> None:
        percentiles = Percentiles()
        write_scenarios(job.outputs[name], percentiles.watching(blocks), parquet=True)
        job.write(**{f"{name}_index": index})
        tables.append(percentiles.table().assign(set=name).set_index("set").reset_index())

    count = settings.scenarios.count
    file_numbers: list[int] = []
    blocks = sources.stochastic_source(generator, job.root, notices, file_numbers)
    file, profiler = settings.scenarios.stochastic_file, Profiler(generator.months)
    blocks = profiler.watching(blocks) if file else blocks
    store("stochastic", tracked(blocks, -(-count // BLOCK), "scenarios"), stochastic_index(count))
    if file:
        generator = sources.driven_by(profiler.profile(), generator, notices)
    renumbered = any(own != number for number, own in enumerate(file_numbers, 1))
    store(
        "exclusion_test",
        [sources.exclusion_test_source(generator, job.root, notices)],
        exclusion_test_index(),
    )
    capital = simplified.capital_percentile
    own = {name: generator.of(name) for name in generator.by_product}
    used = {name: percentile_of(name, job.calibration, settings) for name in own}
    sets, index = _in_turn({p: representative_set(own[p], used[p], capital) for p in own})
    store("representative", sets, index.assign(reserve_percentile=index["product"].map(used)))
    store("capital", *_in_turn({p: capital_set(own[p], capital) for p in own}))
    store("objectivity", *_in_turn({p: one_standard_error_set(own[p]) for p in own}))
    job.write(
        percentiles=pd.concat(tables),
        generator={
            "stochastic_source": file.path if file else NAMES_OF[settings.generator],
            "count": count,
            "curve": dict(zip(YIELD_COLUMNS, economy.curve.tolist(), strict=True)),
            **generator.economy.record(),
            **({"file_numbers": file_numbers} if renumbered else {}),
        },
        notices=notices,
    )
