"""Calibrating each product's percentile. It is no stage: later runs take its record as an input."""

from dataclasses import replace

from pbrlib import __version__
from pbrlib.errors import setting_error
from pbrlib.scenarios.representative import representative_set
from pbrlib.settings.calibration import Calibration, Comparison, Fit, aim_of, method2_settings
from pbrlib.simplified.calibration import calibrate
from pbrlib.simplified.method2 import Method2
from pbrlib.simplified.valuation import Runner
from pbrlib.store.files import read_json
from pbrlib.store.job import Job
from pbrlib.store.runners import stored_references, stored_runners


def _fit(job: Job, runner: Runner) -> Fit:
    settings, product = job.settings.simplified, runner.model.segment.name
    references, aim = stored_references(job, runner), aim_of(product, job.settings)
    if (reference := references.named(aim)) is None:
        raise setting_error("simplified.calibrate_to", f"{product} is excluded from the SR", "sr")
    elected = job.settings.reserves.sr_method(product) == "method2"
    errors = float(elected) if settings.calibration_errors is None else settings.calibration_errors
    runner, generator = references.runner, runner.model.generator.of(product)
    if aim == "sr":
        # Method 2 solves its own assets. It ends above the target if it is so from the target's.
        target = reference.value + errors * reference.standard_error
        runner = replace(runner, sr_starting_assets=target + runner.deducted)

    def method2_at(percentile: float) -> Method2:
        scenarios = representative_set(generator, percentile, settings.capital_percentile)
        return runner.method2(aim, scenarios)[0]

    return calibrate(method2_at, reference, errors).model_copy(update={"aim": aim})


def calibration(job: Job) -> Calibration:
    """``job`` holds the inputs of the demonstration stage."""
    settings, runners = job.settings, stored_runners(job, labelled=False).values()
    return Calibration(
        valuation_date=settings.valuation_date,
        engine=__version__,
        reference=settings.simplified.calibrate_to,
        scenarios=settings.scenarios.count,
        seed=settings.seed,
        method=method2_settings(settings),
        products={runner.model.segment.name: _fit(job, runner) for runner in runners},
    )


def with_comparisons(record: Calibration, job: Job) -> Calibration:
    """Once the demonstration has compared each elected method with the full SR."""
    found = read_json(job.outputs["conclusions"])
    elections = {
        product: Comparison.model_validate(found[product]["comparison"])
        for product in record.products
        if found[product]["comparison"]
    }
    return record.model_copy(update={"elections": elections})
