"""The valuation's scenario generator, from stored results."""

from collections.abc import Mapping
from typing import Any

from pbrlib.assumptions.risks import Distribution
from pbrlib.scenarios.generator import Generator
from pbrlib.scenarios.sources import generator_from, recorded_economy
from pbrlib.store.job import Job

Distributions = dict[str, Distribution]


def _by_risk(stored: Mapping[str, Any]) -> Distributions:
    return {name: Distribution(**own) for name, own in stored.items()}


def stored_distributions(job: Job) -> tuple[Distributions, dict[str, Distributions]]:
    """The company's, and the own ones of each product that has policies."""
    products = job.json("product_distributions")
    return _by_risk(job.json("distributions")), {p: _by_risk(own) for p, own in products.items()}


def stored_generator(job: Job) -> Generator:
    economy = recorded_economy(job.json("generator"), job.settings.scenarios)
    return generator_from(job.settings, economy, *stored_distributions(job))
