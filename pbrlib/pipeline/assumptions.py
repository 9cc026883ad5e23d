"""Credibility, margins and grading; and the distribution of each risk."""

from dataclasses import asdict

from pbrlib.assumptions.derive import Studies, derive_assumptions
from pbrlib.assumptions.expenses import expense_table
from pbrlib.pipeline.job import Job


def run(job: Job) -> None:
    settings = job.settings
    derived = derive_assumptions(
        Studies(job.frame("mortality_cells"), job.frame("lapse_cells")),
        job.frame("inforce"),
        job.tables(),
        job.frame("historical_improvement"),
        job.frame("post_level_lapses"),
        settings,
    )
    job.write(
        mortality_pools=derived.mortality.pools,
        mortality_segments=derived.mortality.segments,
        mortality_rates=derived.mortality.rates,
        lapse_bands=derived.lapse.bands,
        lapse_rates=derived.lapse.rates,
        shock_curve=derived.shock_curve and derived.shock_curve.model_dump(),
        shock_fit=derived.shock_fit,
        expenses=expense_table(settings.plans, settings.expenses),
        risks=derived.risks.table,
        distributions={name: asdict(d) for name, d in derived.risks.distributions.items()},
        notices=derived.notices,
    )
