"""The elected methods, from stored results."""

from dataclasses import replace

from pbrlib.errors import setting_error
from pbrlib.numerics.parallel import Workers
from pbrlib.reserves.modeled import Modeled, Stochastic
from pbrlib.scenarios.files import read_stored
from pbrlib.scenarios.generator import Generator
from pbrlib.scenarios.order import ranked
from pbrlib.scenarios.representative import representative_set
from pbrlib.scenarios.sets import BLOCK, batched
from pbrlib.scenarios.sources import stochastic_source
from pbrlib.settings.calibration import percentile_of
from pbrlib.settings.minimum import FROM_THE_POOL, PICKERS
from pbrlib.settings.model import Settings
from pbrlib.simplified import estimator
from pbrlib.simplified.elected import by_method1, by_method2
from pbrlib.simplified.valuation import Model
from pbrlib.store.generator import stored_generator
from pbrlib.store.job import Job
from pbrlib.store.models import with_correlations

BATCH = 1000
_USUAL_POOL = 10_000


def pool_size(settings: Settings) -> int:
    """An imported file gives only the valuation's scenarios, unless a pool is asked for."""
    own, pool = settings.scenarios, settings.demonstration.pool
    return max(own.count, pool or (0 if own.stochastic_file else _USUAL_POOL))


def pool_of(job: Job, generator: Generator) -> estimator.Population:
    """The valuation's stochastic scenarios, and more of the same."""
    settings = generator.settings.model_copy(update={"count": pool_size(job.settings)})
    larger = replace(generator, settings=settings)
    return lambda: (
        replace(batch, family="sr")
        for batch in batched(stochastic_source(larger, job.root, []), BATCH)
    )


def _method1(job: Job, modeled: Modeled, model: Model, prudent: bool) -> dict[str, Stochastic]:
    settings, file = job.settings, job.settings.scenarios.stochastic_file
    count = settings.simplified.elected_count(modeled.segment.name, settings.scenarios.count)
    scenarios = read_stored(job.inputs["stochastic_set"], slice(count))
    if file and count < settings.scenarios.count and ranked(scenarios.yields[:BLOCK]):
        message = (
            f"the scenarios of {file.path} are ranked by their interest rates, so the first "
            f"{count:,} are no fair sample for Method 1; shuffle them, or elect another method"
        )
        raise setting_error("reserves.stochastic_method", message)
    return by_method1(modeled, model, "sr" if prudent else "fully_stochastic", scenarios)


def with_elected_sr(job: Job, modeled: Modeled) -> Modeled:
    """Unchanged where the method is full."""
    settings, product = job.settings, modeled.segment.name
    if (method := settings.reserves.sr_method(product)) == "full":
        return modeled
    generator, workers = stored_generator(job), Workers(job.threads)
    model = Model.of(modeled, with_correlations(job), generator, workers)
    if method in FROM_THE_POOL:
        cost = settings.demonstration.reduced_cost
        found = estimator.reduced(
            modeled, pool_of(job, generator), cost, settings.seed, workers, PICKERS.get(method)
        )
        return modeled.with_sr(
            {
                name: replace(own, numbers=found.numbers, weights=found.weights)
                for name, own in found.by_strategy.items()
            }
        )
    if method == "method2":
        percentile = percentile_of(product, job.calibration, settings)
        scenarios = representative_set(
            generator, percentile, settings.simplified.capital_percentile
        )
        return modeled.with_sr(by_method2(modeled, model, scenarios))
    return modeled.with_sr(_method1(job, modeled, model, method == "method1_prudent"))
