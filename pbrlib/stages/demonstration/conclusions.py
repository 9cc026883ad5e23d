"""What the demonstration concludes for a product: its entry in conclusions.json."""

from typing import Any

from pbrlib.settings.calibration import Comparison, Verdict, election_settings
from pbrlib.simplified.demonstration import Test
from pbrlib.simplified.proposal import Candidate, proposed, without_margin
from pbrlib.stages.demonstration.trials import Tests, Trials, elected_of
from pbrlib.store.job import Job


def _verdicts(tests: Tests) -> dict[str, dict[str, str]]:
    verdicts: dict[str, dict[str, str]] = {}
    for ((method, count), name), test in tests.items():
        verdicts.setdefault(f"{method}_{count}" if count else method, {})[name] = test.verdict
    return verdicts


def uncovered(job: Job, product: str) -> list[str]:
    """What Method 1 leaves without a margin, though 9.B.4 is not shown to allow that."""
    unvaried = without_margin(product, job.settings.risks, job.frame("sensitivities"))
    return [own.name for own in unvaried if own.material != "no"]


def _proposal(trials: Trials, tests: Tests, far_above: bool) -> Candidate | None:
    """What would be elected on this evidence. None where no election could be made."""
    settings, group, elected = trials.job.settings, trials.group, trials.elected
    segment = trials.references.runner.model.segment
    product = segment.name
    if segment.election or any(product in own for own in settings.reserves.aggregation_groups):
        return None
    covered = not uncovered(trials.job, product)
    passes = elected and (far_above or tests[elected, "sr"].verdict == "passes")
    if elected and passes and (covered or elected.method != "method1"):
        return elected
    if far_above:
        count = settings.simplified.elected_count(product, settings.scenarios.count)
        return Candidate("method1" if covered else "method1_prudent", count)
    # Once elected, Method 2 takes the SR's basis, and is another figure unless it has it now.
    barred = {"method1": not covered, "method2": group["method2"]["reference"] != "sr"}
    return proposed({
        candidate: test.verdict
        for (candidate, against), test in tests.items()
        if against == "sr" and not barred.get(candidate.method)
    })  # fmt: skip


def _comparison(
    trials: Trials, elected: Candidate, test: Test, far_above: bool, depth: str
) -> Comparison:
    group, product = trials.group, trials.references.runner.model.segment.name

    def minimum(sr: float) -> float:
        held = sr + group["additional_amount"] - group["sr_phase_in"]
        return float(max(group["npr"], max(group["dr"], held) + group["deferred_premium"]))

    amounts = {
        "figure": test.today,
        "sr": test.target,
        "minimum_reserve": minimum(test.today),
        "minimum_reserve_with_sr": minimum(test.target),
    }
    verdict: Verdict = "passes" if far_above else test.verdict
    return Comparison(
        method=elected.method,
        scenarios=group["sr_scenarios_projected"],
        settings=election_settings(product, trials.job.settings),
        **{name: round(amount, 2) for name, amount in amounts.items()},
        pool=len(trials.pool),
        future_dates=len(trials.dates) - 1,
        trials=test.trials,
        bias=test.bias and round(test.bias, 2),
        chance_below=test.chance_below,
        chance_material=test.chance_material,
        not_material=test.not_material,
        not_lower=test.not_lower,
        npr_far_above=far_above,
        verdict="not shown" if verdict == "passes" and depth == "light" else verdict,
    )


def concluded(
    trials: Trials, tests: Tests, depth: str, headroom: float, far_above: bool
) -> dict[str, Any]:
    proposal, elected = _proposal(trials, tests, far_above), trials.elected
    compared = elected and _comparison(trials, elected, tests[elected, "sr"], far_above, depth)
    return {
        "depth": depth,
        "pool": len(trials.pool),
        "future_dates": len(trials.dates) - 1,
        "form": "short" if far_above else "long",
        "npr_headroom": headroom,
        "verdicts": _verdicts(tests),
        "proposal": proposal and proposal._asdict(),
        "comparison": compared.model_dump(mode="json") if compared else None,
    }


def between_calibrations(job: Job, product: str) -> dict[str, Any]:
    """An elected method is not compared again. It rests on the calibration's record."""
    elected = elected_of(job, product)
    return {
        "depth": "recorded",
        "pool": 0,
        "future_dates": 0,
        "form": "recorded",
        "npr_headroom": None,
        "verdicts": {},
        "proposal": elected and elected._asdict(),
        "comparison": None,
    }
