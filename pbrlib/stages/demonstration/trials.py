"""Each method's trials against each reserve that it may stand for."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pbrlib.frames.groups import deducted
from pbrlib.numerics.types import Floats
from pbrlib.reserves.cte import cte
from pbrlib.scenarios.files import read_stored
from pbrlib.settings.minimum import FROM_THE_POOL, PICKERS, StochasticMethod
from pbrlib.settings.simplified import Reference
from pbrlib.simplified import estimator
from pbrlib.simplified.demonstration import Pool, Test, dated_test, method1_samples, sampled_test
from pbrlib.simplified.proposal import Candidate
from pbrlib.simplified.references import PROBED, References, comparable_sr, solved_again
from pbrlib.simplified.revaluation import Valuation
from pbrlib.store.elections import pool_of
from pbrlib.store.job import Job
from pbrlib.store.runners import before_sr

Tests = dict[tuple[Candidate, Reference], Test]
_REDUCED_TRIALS = 200
_Found = Iterator[tuple[tuple[Candidate, Reference], Test]]


def elected_of(job: Job, product: str) -> Candidate | None:
    settings = job.settings
    if (method := settings.reserves.sr_method(product)) == "full":
        return None
    count = settings.simplified.elected_count(product, settings.scenarios.count)
    counts = {"method2": 0} | dict.fromkeys(FROM_THE_POOL, settings.demonstration.reduced_cost)
    return Candidate(method, counts.get(method, count))


@dataclass(frozen=True)
class Trials:
    """Of one product."""

    job: Job
    group: Mapping[str, Any]
    """Its entry in methods.json."""
    references: References
    pool: Floats
    """Of fully stochastic reserves."""
    dates: Sequence[Valuation]
    """Today's first."""

    @property
    def elected(self) -> Candidate | None:
        return elected_of(self.job, self.references.runner.model.segment.name)

    @property
    def counts(self) -> list[int]:
        """Method 1's."""
        settings, elected = self.job.settings, self.elected
        counts = {n for n in settings.simplified.method1_counts if n <= settings.scenarios.count}
        sampled = elected and elected.method.startswith("method1")
        return sorted(counts | ({elected.scenarios} if elected and sampled else set()))

    def _sampled(self, candidate: Candidate, results: Floats, today: float, target: float) -> Test:
        """Where the method is elected, today's result is the figure that is held."""
        settings = self.job.settings
        if candidate == self.elected and (held := comparable_sr(self.group)):
            today = held.value
        standard = settings.reserves.materiality, settings.demonstration.tolerated_chance
        return sampled_test(results, today, target, *standard)

    def _method1(
        self, method: StochasticMethod, pool: Pool, targets: Mapping[Reference, float]
    ) -> _Found:
        settings = self.job.settings
        for count in self.counts:
            results = method1_samples(pool, count, settings.demonstration.samples, settings.seed)
            candidate, today = (
                Candidate(method, count),
                float(pool.method1(pool.reserves[None, :count])[0]),
            )
            for name, target in targets.items():
                least = -self.references.runner.deducted if name == "sr" else -np.inf
                test = self._sampled(
                    candidate, np.maximum(results, least), max(today, least), target
                )
                yield (candidate, name), test

    def _reduced(self, candidate: Candidate) -> _Found:
        settings, runner = self.job.settings, self.references.runner
        found = estimator.trials(
            before_sr(self.job, runner),
            runner.strategy,
            pool_of(self.job, runner.model.generator),
            candidate.scenarios,
            settings.scenarios.count,
            _REDUCED_TRIALS,
            settings.seed,
            runner.model.workers,
            PICKERS.get(candidate.method),
        )
        credit = deducted(self.group)
        results, target = found.results - credit, found.target - credit
        yield (candidate, "sr"), self._sampled(candidate, results, target, target)

    def _method2(self, name: Reference) -> _Found:
        settings, calibration = self.job.settings, self.group["method2"]["calibration"] or {}
        made = calibration.get("valuation_date"), calibration.get("reference")
        fitted = made == (settings.valuation_date.isoformat(), name)
        pairs = [(valuation.method2, getattr(valuation, name)) for valuation in self.dates]
        standard = settings.reserves.materiality, settings.demonstration.tolerated_chance
        yield (Candidate("method2", 0), name), dated_test(pairs, fitted, *standard)

    def tests(self) -> Tests:
        runner, sr = self.references.runner, self.references.sr
        first = read_stored(self.job.inputs["stochastic_set"], slice(PROBED))
        pool = solved_again(runner, self.pool, first)
        section5: dict[Reference, float] = {"sr": sr.value} if sr else {}
        targets: dict[Reference, float] = {"fully_stochastic": pool.solved, **section5}
        tests = dict(self._method1("method1", pool, targets))
        if sr:
            reserves = self.references.section5
            error = cte(reserves).standard_error
            damping = error / sr.standard_error if error and sr.standard_error else 1.0
            prudent = Pool(reserves, sr.value, damping)
            tests.update(self._method1("method1_prudent", prudent, section5))
        if self.elected and self.elected.method in FROM_THE_POOL:
            tests.update(self._reduced(self.elected))
        for name in targets:
            tests.update(self._method2(name))
        return tests
