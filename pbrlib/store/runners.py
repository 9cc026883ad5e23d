"""What the stages of the simplified methods share."""

from collections.abc import Mapping
from dataclasses import asdict, replace

from pbrlib.frames.groups import modeled_in
from pbrlib.numerics.parallel import Workers
from pbrlib.numerics.types import Floats
from pbrlib.reserves.lapse_margins import directions_from
from pbrlib.reserves.modeled import Modeled, without_sr
from pbrlib.reserves.outcome import by_itself
from pbrlib.reserves.search import stand_alone
from pbrlib.scenarios.files import read_stored
from pbrlib.simplified.references import References, comparable_sr
from pbrlib.simplified.valuation import Model, Runner
from pbrlib.store.generator import stored_generator
from pbrlib.store.job import Job
from pbrlib.store.models import stored_segments, with_correlations


def stored_runners(job: Job, labelled: bool = True) -> dict[str, Runner]:
    """By modeled group."""
    groups, generator = modeled_in(job.json("minimum")), stored_generator(job)
    deterministic = read_stored(job.inputs["exclusion_set"]).for_the_dr()
    assumptions, directions = with_correlations(job), directions_from(job.frame("lapse_margins"))
    runners = {}
    for segment in stored_segments(job):
        label = f"{segment.name}: fully stochastic reserve" if labelled else None
        workers = Workers(job.threads, label=label)
        model = Model(segment, assumptions, directions, deterministic, generator, workers)
        runners[segment.name] = Runner.of(model, groups[segment.name])
    return runners


def unelected(job: Job, runners: Mapping[str, Runner]) -> dict[str, Runner]:
    """Those whose fully stochastic reserve is computed every year."""
    return {p: own for p, own in runners.items() if job.settings.reserves.sr_method(p) == "full"}


def before_sr(job: Job, runner: Runner) -> Modeled:
    model, exclusion = runner.model, read_stored(job.inputs["exclusion_set"])
    return without_sr(model.segment, model.assumptions, exclusion, model.workers)


def _by_brute_force(job: Job, runner: Runner) -> References:
    scenarios, npr = read_stored(job.inputs["stochastic_set"]), job.frame("npr")
    modeled = stand_alone(before_sr(job, runner), scenarios, runner.model.workers)
    result = by_itself(modeled, npr)
    reserves = modeled.stochastic[result.strategy].scenario_reserves - runner.deducted
    runner = replace(runner, strategy=result.strategy, sr_starting_assets=result.sr_starting_assets)
    return References(
        runner, comparable_sr(asdict(result)), reserves, runner.fully_stochastic(scenarios)
    )


def stored_references(job: Job, runner: Runner) -> References:
    """From the inputs of the demonstration. What an election has spared is computed now."""
    product = runner.model.segment.name
    if job.settings.reserves.sr_method(product) != "full":
        return _by_brute_force(job, runner)

    def reserves(name: str) -> Floats:
        frame = job.frame(name)
        return frame["reserve"][frame["product"] == product].to_numpy()

    sr = comparable_sr(modeled_in(job.json("minimum"))[product])
    section5 = reserves("scenario_reserves") - runner.deducted
    return References(runner, sr, section5, reserves("fully_stochastic"))
